/* Binary numbers as the decimals that people take them for. All are finite. */
#pragma once

#include "common/buf.h"

/* The fewest significant digits, at least `least`, with which `number` reads back the same. */
int number_digits(double number, int least);

/* The nearest number of that many significant digits. */
double number_with_digits(double number, int digits);

/* Rounds to `places` after the point (before it, if negative). Halves go away from zero, and are
 * judged as written: 1.255 gives 1.26, although the nearest double is a little less. */
double number_round(double number, int places);

/* Appends the same without its sign, with exactly `places` (0 or more) after the point. */
void number_add_rounded(struct buf *out, double number, int places);

/* Without digits that the terms do not have: 100.1 - 100 is 0.1, not 0.099999999999994. */
double number_sum(double a, double b);

/* 21.3 for 21.299999237060547, which is that as a 32-bit float. A number whose digits could be
 * anything else comes back as it is. */
double number_narrow(double number);
