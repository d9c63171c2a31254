#include "common/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { TEXT_SIZE = 48 };

double number_with_digits(double number, int digits)
{
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "%.*e", digits - 1, number);
    return strtod(text, NULL);
}

int number_digits(double number, int least)
{
    while (least < DBL_DECIMAL_DIG && number_with_digits(number, least) != number)
        least++;
    return least;
}

/* digits * 10^exponent */
struct decimal {
    uint64_t digits;
    int exponent;
};

static struct decimal to_decimal(double number, int digits)
{
    char text[TEXT_SIZE], *end;
    snprintf(text, sizeof text, "%.*e", digits - 1, fabs(number));
    text[1] = text[0]; /* over the point */
    uint64_t whole = strtoull(text + 1, &end, 10);
    return (struct decimal){whole, (int)strtol(end + 1, NULL, 10) - (digits - 1)};
}

static struct decimal round_decimal(double number, int places)
{
    /* Fifteen digits hide the error of a sum or a scaling, unless the last of them are to show. */
    struct decimal decimal = to_decimal(number, DBL_DIG);
    if (-places - decimal.exponent < 3)
        decimal = to_decimal(number, number_digits(number, DBL_DIG));
    for (; decimal.exponent < -places; decimal.exponent++)
        decimal.digits = (decimal.digits + (decimal.exponent + 1 == -places ? 5 : 0)) / 10;
    return decimal;
}

double number_round(double number, int places)
{
    struct decimal decimal = round_decimal(number, places);
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "%" PRIu64 "e%d", decimal.digits, decimal.exponent);
    return decimal.digits ? copysign(strtod(text, NULL), number) : 0;
}

double number_sum(double a, double b)
{
    double larger = fmax(fabs(a), fabs(b));
    if (b == 0 || larger > pow(10, DBL_DIG))
        return a + b;
    return number_round(a + b, DBL_DIG - (int)ceil(log10(larger)));
}

void number_add_rounded(struct buf *out, double number, int places)
{
    struct decimal decimal = round_decimal(number, places);
    int zeros = decimal.digits ? decimal.exponent + places : 0;
    AUTO_BUF struct buf digits = {0};
    buf_printf(&digits, "%0*" PRIu64, places >= zeros ? places + 1 - zeros : 1, decimal.digits);
    while (zeros-- > 0)
        buf_add_byte(&digits, '0');
    buf_add(out, digits.bytes, digits.size - places);
    if (places)
        buf_printf(out, ".%s", buf_text(&digits) + digits.size - places);
}

double number_narrow(double number)
{
    /* It takes ten digits, and five more than the float needs, to rule out chance. */
    enum { FEWEST = 5, SPARE = 5 };
    if (number == trunc(number) || number_with_digits(number, FEWEST + SPARE - 1) == number)
        return number;
    float single = (float)number;
    if (single != number &&
        number_with_digits(single, number_digits(number, FEWEST + SPARE)) != number)
        return number;
    int digits = FEWEST;
    double narrow;
    while ((float)(narrow = number_with_digits(single, digits)) != single)
        digits++;
    return number_with_digits(number, digits + SPARE - 1) == number ? number : narrow;
}
