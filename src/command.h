/* The subcommands.  Each gets its own name in argv[0] and returns a status. */

#ifndef COMMAND_H
#define COMMAND_H

int plan_main(int argc, char **argv);

#endif
