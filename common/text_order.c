/* Scripts that run from right to left. */
#include "common/text.h"

#include <fribidi.h>

enum { FIRST_RIGHT_TO_LEFT = 0x590 };

enum text_direction text_direction(const char *text, size_t size)
{
    bool began_left = false;
    for (const char *end = text + size; text < end;) {
        uint32_t code = text_next(&text, end);
        if (code >= FIRST_RIGHT_TO_LEFT && FRIBIDI_IS_RTL(fribidi_get_bidi_type(code)))
            return began_left ? TEXT_LEFT_TO_RIGHT : TEXT_RIGHT_TO_LEFT;
        enum text_kind kind = text_kind(code);
        began_left |= kind == TEXT_LETTER || kind == TEXT_IDEOGRAPH;
    }
    return TEXT_ALL_LEFT_TO_RIGHT;
}

void text_order_line(struct text_order *order, const char *text, size_t size, bool right_to_left)
{
    *order = (struct text_order){
        .codes = xcalloc(size + 1, sizeof *order->codes),
        .shaped = xcalloc(size + 1, sizeof *order->shaped),
        .places = xcalloc(size + 1, sizeof *order->places),
        .levels = xcalloc(size + 1, sizeof *order->levels),
    };
    for (const char *end = text + size; text < end;)
        order->codes[order->count++] = text_next(&text, end);
    FriBidiParType base = right_to_left ? FRIBIDI_PAR_RTL : FRIBIDI_PAR_LTR;
    if (!fribidi_log2vis(order->codes, order->count, &base, order->shaped, NULL, order->places,
                         order->levels))
        abort(); /* out of memory */
}

void text_order_free(struct text_order *order)
{
    free(order->codes);
    free(order->shaped);
    free(order->places);
    free(order->levels);
}

void text_reorder(struct buf *out, const char *text, size_t size, bool right_to_left, bool joined)
{
    AUTO_TEXT_ORDER struct text_order order;
    text_order_line(&order, text, size, right_to_left);
    for (int i = 0; i < order.count; i++) {
        uint32_t code = order.codes[order.places[i]];
        /* Brackets are mirrored in any case. */
        if (joined || text_kind(code) == TEXT_OTHER)
            code = order.shaped[i];
        if (code != FRIBIDI_CHAR_FILL)
            text_add_code(out, code);
    }
}
