/*
 * Formatting the figures of a plan, as text, as JSON and in a table.  The
 * answers share these functions, so that an unknown or saturated figure looks
 * the same in all of them.
 */

#ifndef PLAN_SHOW_H
#define PLAN_SHOW_H

#include "../table.h"
#include "figures.h"

struct phrase show_count(int64_t count);
struct phrase show_noun(int64_t count, const char *noun); /* "3 steps" */
struct phrase show_cost(double cost);
struct phrase show_per_step(const struct request *request, int64_t advances);

/* The memory of the snapshots and the working states. */
struct phrase show_bytes(
    const struct request *request, const struct figures *figures);

/* Write a JSON member, which is null unless the figure is known and exact. */
void show_json_count(const char *key, int64_t count);
void show_json_cost(const char *key, double cost);

/* Write the figures as members of the open object, or cells of the open row. */
void show_json(const struct request *request, const struct figures *figures);
void show_headings(struct table *table, const struct request *request);
void show_cells(struct table *table, const struct request *request,
    const struct figures *figures);

#endif
