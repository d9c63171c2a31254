/* What the card says about itself. */
#include "emulator/cpower/card.h"

#include <math.h>

enum { FONT_QUERY = 2, TEMPERATURE = 0x01, HUMIDITY = 0x02 };

bool cpower_echo(UNUSED struct display *display, struct reader *data, struct body *reply,
                 UNUSED struct fault *fault)
{
    put_all(reply, data->at, data->left);
    return true;
}

bool cpower_short_version(UNUSED struct display *display, struct reader *data, struct body *reply,
                          struct fault *fault)
{
    PUT(reply, 1, CARD_TYPE, 0x12, 0x21, 0, 0, 0, 0x35); /* logic 1.2, BIOS 2.1, application 3.5 */
    return expect_zero(data, fault);
}

bool cpower_version(UNUSED struct display *display, struct reader *data, struct body *reply,
                    struct fault *fault)
{
    PUT(reply, 1);
    PUT(reply, 0, 1, 0, 0);             /* boot */
    PUT(reply, 1, 1, 0, 0);             /* NXP */
    PUT(reply, 1, 2, 0, 0);             /* BIOS */
    PUT(reply, 5, 3, 0, 0, 0, 0, 0, 0); /* application */
    PUT(reply, 4, 1, 0, 0);             /* network */
    PUT(reply, 2, 1, 0, 0, 0, 0);       /* logic */
    return expect_zero(data, fault);
}

bool cpower_fonts(struct display *display, struct reader *data, struct body *reply,
                  struct fault *fault)
{
    const struct card *card = display->firmware;
    int sizes = 0;
    for (int code = 0; code < FONT_SIZES; code++)
        if (cpower_has_font(card, code))
            sizes = card->options.font_masks ? sizes | 1 << code : cpower_font_height(code);
    PUT(reply, 1, 0, 0, 0, sizes, 0, sizes);
    return (read_byte(data) == FONT_QUERY && read_all(data)) ||
           fail(fault, "the data must be one 02");
}

static void put_degrees(struct body *reply, double degrees)
{
    int sixteenths = (int)lround(fabs(degrees) * 16);
    PUT(reply, (degrees < 0) << 7 | sixteenths >> 8, sixteenths & 0xff);
}

static void put_digits(struct body *reply, double number, size_t size)
{
    char digits[24] = "";
    snprintf(digits, sizeof digits, "%ld", lround(number));
    put_all(reply, (const uint8_t *)digits, size);
}

/* The zeros after the temperatures and the humidity are their adjustments. */
bool cpower_sensors(struct display *display, struct reader *data, struct body *reply,
                    struct fault *fault)
{
    const struct card *card = display->firmware;
    int asked = read_byte(data), humidity = asked & HUMIDITY ? card->options.humidity : 0;
    double celsius = asked & TEMPERATURE ? card->options.decidegrees / 10.0 : 0;
    double fahrenheit = asked & TEMPERATURE ? celsius * 1.8 + 32 : 0;
    put(reply, asked);
    if (card->options.sensor_text) {
        put_digits(reply, celsius, 4);
        put_digits(reply, fahrenheit, 4);
        put(reply, 0);
        put_digits(reply, humidity, 3);
    } else {
        put_degrees(reply, celsius);
        put_degrees(reply, fahrenheit);
        PUT(reply, 0, humidity);
    }
    put(reply, 0);
    return !data->overrun || fail(fault, "the data is too short");
}

char *cpower_introduce(struct display *display, const uint8_t *bytes, size_t size)
{
    static const char question[] = "CPower~?";
    const struct card *card = display->firmware;
    const char *generation = card->options.framing == FRAMING_MAC ? "8003\t0002" : "8001\t0000";
    char *answer;
    if (size != sizeof question || memcmp(bytes, question, size) != 0 ||
        asprintf(&answer, "CP~:127.0.0.1\t%s\tCPB0000001\t%s", card->mac, generation) < 0)
        return NULL;
    return answer;
}
