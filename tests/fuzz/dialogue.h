/* Plays the daemon's part towards a driver, by a script. Its first part chooses the display's
 * options; each further part is one step, named by its first byte:
 *
 *   P, G, L, F  send a probe, the greeting, a poll, a fence
 *   J           send the command that follows in JSON
 *   C           send a command that the following bytes choose
 *   B           set the brightness or the power, likewise
 *   D           draw the text that follows
 *   A           receive an answer to the awaited packet, with the following bytes as its content
 *               and a right length and checksum
 *   M           the same, cut short or with bits flipped, as its first two bytes choose
 *   S           silence
 *   T           silence, and the deadline passes
 *   any other   receive the bytes that follow, together with any that came just before
 */
#pragma once

#include "tests/fuzz/fuzz.h"

/* Received bytes come in pieces of 1 to `longest_piece`, as `seed` has it; 0 leaves them whole.
 * Returns a new string: all that the driver sent, concluded and reported. */
char *dialogue_play(const struct driver *driver, struct input script, unsigned longest_piece,
                    unsigned seed);

/* Fills an empty `out` with what step A receives. `awaited` may be NULL. */
void dialogue_answer(const struct display *display, const struct packet *awaited,
                     struct input content, struct buf *out);
