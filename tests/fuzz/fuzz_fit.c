/* Any text in any box: fitted and drawn on a display, and drawn from a font. */
#include "common/text.h"
#include "protocols/drawn_text.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

#define DIGITS "0123456789"
#define FONTS                                                                                      \
    "/usr/share/fonts/opentype/unifont/unifont.otf\0"                                              \
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf\0"

static struct widget choose_widget(struct input *input)
{
    struct widget widget = {.color = COLOR_DEFAULT, .background = COLOR_DEFAULT};
    widget.box.width = 8 + (int)input_choose(input, 153);
    widget.box.height = 12 + (int)input_choose(input, 85);
    widget.size = (int)input_choose(input, 64);
    widget.reserve = (int)input_choose(input, 8);
    uint64_t bits = input_choose(input, 16);
    widget.type = bits & 1 ? WIDGET_BUTTON : WIDGET_TEXT;
    widget.message = bits & 2;
    widget.scroll = bits & 4;
    widget.cuts = bits & 8;
    return widget;
}

/* Each run of digits that shows is a whole one of the text. */
static void require_whole_numbers(const char *shown, const char *text)
{
    while (*(shown += strcspn(shown, DIGITS))) {
        size_t size = strspn(shown, DIGITS);
        bool found = false;
        for (; !found && *(text += strcspn(text, DIGITS)); text += strspn(text, DIGITS))
            found = strspn(text, DIGITS) == size && memcmp(text, shown, size) == 0;
        REQUIRE(found);
        shown += size;
    }
}

static void check_fit(const struct lettering *lettering, const struct widget *widget)
{
    AUTO_FIT struct fit fit;
    fit_text(&fit, lettering, widget);
    AUTO_BUF struct buf spelled = {0};
    text_spell(&spelled, lettering->alphabet, widget->text, strlen(widget->text));
    REQUIRE(text_valid(fit.reading, strlen(fit.reading)));
    REQUIRE(fit.count <= 1 || fit.count * fit.font.height <= fit.room.height);
    for (const struct fit_line *line = fit.lines; line < fit.lines + fit.count; line++) {
        REQUIRE(text_valid(line->text, line->size));
        REQUIRE(fit.pass_ms || line->width <= fit.room.width || line->size == 1);
        for (int i = 0; i < line->size; i++)
            REQUIRE((uint8_t)line->text[i] >= ' ');
        AUTO_FREE char *shown = xmemdup(line->text, line->size);
        if (!widget->cuts && !fit.ordered.size)
            require_whole_numbers(shown, buf_text(&spelled));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input input = {bytes, size};
    struct display display;
    const struct driver *driver = drivers[input_choose(&input, 5)];
    sample_display(&display, driver, input_choose(&input, SAMPLE_VARIANTS));
    bool from_font = input_choose(&input, 16) == 1;
    struct widget widget = choose_widget(&input);
    AUTO_FREE char *text = text_without_nul((const char *)input.bytes, input.size);
    widget.text = text;

    struct lettering lettering;
    display_lettering(&display, &widget, &lettering);
    check_fit(&lettering, &widget);
    AUTO_REQUEST struct request request = {.display = &display};
    struct fault fault = {0};
    AUTO_FREE struct picture *drawn =
        from_font ? text_draw(&lettering, &widget, (struct font_files){NULL, FONTS}, &fault) : NULL;
    REQUIRE(!drawn || picture_caption(drawn)->scrolls || drawn->width == lettering.room.width);
    if ((from_font && !drawn) || !sample_draw(&request, widget, &fault))
        require_usable_fault(&fault);
    display_free(&display);
    return 0;
}
