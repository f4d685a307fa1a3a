#ifndef SETTINGS_H
#define SETTINGS_H

#include "context.h"

/* Let the environment override the settings.  A bad value fails the board. */
void settings_from_environment(struct settings *settings, struct board *board);

#endif
