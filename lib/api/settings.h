/* The settings of a context, from functions and from the environment. */

#ifndef API_SETTINGS_H
#define API_SETTINGS_H

#include "api/context.h"

/* Let the environment override the settings.  A bad value fails the loop. */
void settings_from_environment(
    struct settings *settings, struct report *report);

#endif
