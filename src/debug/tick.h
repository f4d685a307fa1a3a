/*
 * A tick is one count of the software clock.  `forkrev cc` compiles this code
 * into each basic block, and the server recognises it there:
 *
 *	decq %fs:TICK_COUNTER
 *	jz   slow		slow:	lea back(%rip), %r11
 *  back:	xor  %r11d, %r11d		jmp *%fs:TICK_HANDLER
 *
 * The counter and the handler's address are spare words in glibc's descriptor
 * of each thread, so every object shares them without a symbol.  In a program
 * that runs by itself, the counter starts at 0 and never comes back to it.  The
 * xor leaves the flags and r11 the same on either path, which keeps replays
 * identical.  countdown.h describes how the server uses the two words.
 */

#ifndef DEBUG_TICK_H
#define DEBUG_TICK_H

#define TICK_COUNTER 0x38
#define TICK_HANDLER 0x40

#define TICK_BYTES \
	0x64, 0x48, 0xff, 0x0c, 0x25, TICK_COUNTER, 0, 0, 0, 0x0f, 0x84
#define TICK_BACK_BYTES 0x45, 0x31, 0xdb
#define TICK_SLOW_BYTES 0x4c, 0x8d, 0x1d
#define TICK_JUMP_BYTES 0x64, 0xff, 0x24, 0x25, TICK_HANDLER, 0, 0, 0
#define TICK_SIZE	18
#define TICK_BACK_SIZE	3

/* Each object that has ticks carries an ELF note of this name and type. */
#define TICK_NOTE      "forkrev"
#define TICK_NOTE_TYPE 1

#endif
