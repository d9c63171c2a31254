#include "protocols/fit.h"

#include "common/text.h"
#include "protocols/driver.h"
#include "protocols/fit_lines.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#define MARK "..."
#define SHORT_MARK ">"

struct fitting {
    struct fit *fit;
    const struct lettering *lettering;
    const struct widget *widget;
    const char *text, *end;
    int foreign_cells;
    const struct font *largest, *smallest; /* that may be used */
};

static struct ruler ruler_for(const struct fitting *job, const struct font *font)
{
    const struct lettering *lettering = job->lettering;
    int most = lettering->most_lines ? lettering->most_lines : FIT_LINE_LIMIT;
    return (struct ruler){lettering, font, job->foreign_cells,
                          lettering->room.width - lettering->spare_cells * font->width,
                          MIN(MAX(lettering->room.height / font->height, 1), most)};
}

static bool has_characters(const struct fitting *job, const struct font *font)
{
    return !(font->single_bytes && job->foreign_cells > 1) &&
           (!font->only || job->text + strspn(job->text, font->only) >= job->end);
}

static void choose_fonts(struct fitting *job)
{
    const struct lettering *lettering = job->lettering;
    int size = job->widget->size, height = lettering->room.height;
    job->smallest = lettering->fonts + lettering->font_count - 1;
    while (job->smallest > lettering->fonts && !has_characters(job, job->smallest))
        job->smallest--;
    const struct font *font = lettering->fonts;
    while (font < job->smallest &&
           (font->height > (size ? MIN(size, height) : height) ||
            font->width > ruler_for(job, font).width || !has_characters(job, font)))
        font++;
    job->largest = font;
    if (size && !lettering->size_is_limit)
        job->smallest = font;
}

/* Whether the text would still fit if it had as many characters as the widget reserves. */
static bool leaves_reserve(const struct fitting *job, const struct ruler *ruler)
{
    if (!job->widget->reserve || job->fit->count != 1)
        return true;
    int more = job->widget->reserve - (int)text_length(job->text, job->end - job->text);
    return job->fit->lines->width + more * ruler_measure(ruler, "0", 1) <= ruler->width;
}

static bool shrink_to_fit(const struct fitting *job, enum breaking breaking)
{
    for (const struct font *font = job->largest; font <= job->smallest; font++) {
        struct ruler ruler = ruler_for(job, font);
        job->fit->font = *font;
        if (has_characters(job, font) &&
            lines_break(job->fit, &ruler, job->text, job->end, breaking) &&
            (font == job->smallest || leaves_reserve(job, &ruler)))
            return true;
    }
    return false;
}

static void join_lines(struct buf *text)
{
    for (size_t i = 0; i < text->size; i++)
        if (text->bytes[i] == '\n')
            text->bytes[i] = ' ';
}

static void scroll(const struct fitting *job)
{
    struct fit *fit = job->fit;
    struct ruler ruler = ruler_for(job, job->largest);
    buf_add(&fit->ending, job->text, job->end - job->text);
    join_lines(&fit->ending);
    const char *text = buf_text(&fit->ending);
    int width = ruler_measure(&ruler, text, fit->ending.size),
        most = job->lettering->longest_scroll;
    if (most && width > most) {
        struct fit_line kept = line_shorten(&ruler, text, text + fit->ending.size, most);
        fit->ending.size = kept.size;
        buf_add_string(&fit->ending, MARK);
        width = kept.width + ruler_measure(&ruler, MARK, strlen(MARK));
        fit->cut = true;
    }
    fit->font = *job->largest;
    fit->count = 1;
    fit->lines[0] = (struct fit_line){buf_text(&fit->ending), fit->ending.size, width};
    fit->pass_ms = (width + fit->room.width) * job->lettering->pixel_ms;
}

/* Makes `kept` and the mark the last line. */
static void end_with(struct fit *fit, const struct ruler *ruler, struct fit_line kept,
                     const char *mark, int times)
{
    buf_add(&fit->ending, kept.text, kept.size);
    for (int i = 0; i < times; i++)
        buf_add_string(&fit->ending, mark);
    fit->lines[fit->count - 1] =
        (struct fit_line){buf_text(&fit->ending), fit->ending.size,
                          kept.width + times * ruler_measure(ruler, mark, strlen(mark))};
}

static void show_hashes(const struct fitting *job, const struct ruler *ruler)
{
    int times = MIN(ruler->width / MAX(ruler_measure(ruler, "#", 1), 1), job->end - job->text);
    job->fit->count = 1;
    end_with(job->fit, ruler, (struct fit_line){""}, "#", MAX(times, 1));
}

static void end_in_mark(const struct fitting *job, const struct ruler *ruler)
{
    struct fit *fit = job->fit;
    lines_break(fit, ruler, job->text, job->end, BREAK_IN_WORDS);
    const char *last = fit->lines[fit->count - 1].text;
    const char *mark =
        ruler_measure(ruler, MARK, strlen(MARK)) * 2 <= ruler->width ? MARK : SHORT_MARK;
    struct fit_line kept = line_shorten(ruler, last, job->end,
                                        ruler->width - ruler_measure(ruler, mark, strlen(mark)));
    if (fit->count == 1 && !kept.size && begins_with_number(last, job->end))
        show_hashes(job, ruler);
    else
        end_with(fit, ruler, kept, mark, 1);
}

static void cut_plainly(const struct fitting *job, const struct ruler *ruler, bool wraps)
{
    struct fit *fit = job->fit;
    const char *at = job->text;
    fit->count = 0;
    if (wraps) {
        lines_break(fit, ruler, at, job->end, BREAK_IN_WORDS);
        at = fit->lines[--fit->count].text;
    }
    while (at < job->end && fit->count < ruler->rows) {
        fit->lines[fit->count++] = line_cut(ruler, at, job->end, ruler->width);
        const char *line_end = memchr(at, '\n', job->end - at);
        at = line_end ? line_end + 1 : job->end;
    }
}

/* Padding is given up before anything that can be read. Returns whether there was any. */
static bool trim(struct fitting *job)
{
    ptrdiff_t size = job->end - job->text;
    while (job->text < job->end && isspace((uint8_t)*job->text))
        job->text++;
    while (job->text < job->end && isspace((uint8_t)job->end[-1]))
        job->end--;
    return job->end - job->text < size;
}

static void lay_out(struct fitting *job)
{
    const struct widget *widget = job->widget;
    bool can_scroll = job->lettering->pixel_ms && job->text < job->end;
    bool wraps = widget->message || widget->scroll || widget->type == WIDGET_BUTTON;
    if (widget->scroll && can_scroll) {
        scroll(job);
        return;
    }
    enum breaking usual = wraps ? BREAK_AT_WORDS : BREAK_NEVER;
    if (shrink_to_fit(job, usual) || (trim(job) && shrink_to_fit(job, usual)))
        return;
    bool number = is_number(job->text, job->end, widget->message);
    bool words = !number && !widget->cuts;
    if (words && ((!wraps && shrink_to_fit(job, BREAK_AT_WORDS)) ||
                  (!can_scroll && shrink_to_fit(job, BREAK_IN_WORDS))))
        return;
    if (words && can_scroll) {
        scroll(job);
        return;
    }
    struct ruler ruler = ruler_for(job, job->smallest);
    job->fit->font = *job->smallest;
    job->fit->cut = !widget->cuts || !wraps || !shrink_to_fit(job, BREAK_IN_WORDS);
    if (!job->fit->cut)
        return;
    if (widget->cuts)
        cut_plainly(job, &ruler, wraps);
    else if (number)
        show_hashes(job, &ruler);
    else
        end_in_mark(job, &ruler);
}

static void put_in_visual_order(struct fit *fit, const char *alphabet)
{
    for (struct fit_line *line = fit->lines; line < fit->lines + fit->count; line++) {
        size_t start = fit->ordered.size;
        text_reorder(&fit->ordered, line->text, line->size, fit->right_to_left,
                     text_encoding_is_utf8(alphabet));
        line->size = fit->ordered.size - start;
    }
    const char *at = buf_text(&fit->ordered);
    for (int i = 0; i < fit->count; at += fit->lines[i++].size)
        fit->lines[i].text = at;
}

void fit_text(struct fit *fit, const struct lettering *lettering, const struct widget *widget)
{
    *fit = (struct fit){.room = lettering->room};
    size_t size = strlen(widget->text);
    struct fitting job = {fit, lettering, widget, widget->text, widget->text + size, 1};
    enum text_direction direction = TEXT_ALL_LEFT_TO_RIGHT;
    if (!text_is_plain(job.text, size)) {
        struct spelling spelling = text_spell(&fit->spelled, lettering->alphabet, job.text, size);
        if (lettering->most_lines == 1)
            join_lines(&fit->spelled);
        job.text = buf_text(&fit->spelled);
        job.end = job.text + fit->spelled.size;
        job.foreign_cells = spelling.most_bytes;
        fit->replaced = spelling.lost;
        direction = text_direction(job.text, fit->spelled.size);
    }
    fit->reading = job.text;
    choose_fonts(&job);
    lay_out(&job);
    for (int i = 0; fit->cut && i < fit->count; i++)
        buf_printf(&fit->shown, "%s%.*s", i ? "\n" : "", fit->lines[i].size, fit->lines[i].text);
    if (fit->cut)
        fit->reading = buf_text(&fit->shown);
    fit->right_to_left = direction == TEXT_RIGHT_TO_LEFT;
    if (direction != TEXT_ALL_LEFT_TO_RIGHT && lettering->alphabet)
        put_in_visual_order(fit, lettering->alphabet);
    fit->cut |= fit->count && fit->font.height > fit->room.height;
    fit->top =
        fit->room.y + align_offset(widget->valign, fit->room.height, fit->count * fit->font.height);
}

void lettering_add_fonts(struct lettering *lettering, const struct font *fonts, size_t count)
{
    for (size_t i = 0; i < count; i++)
        lettering->fonts[lettering->font_count++] = fonts[i];
}

void display_lettering(const struct display *display, const struct widget *widget,
                       struct lettering *lettering)
{
    *lettering = (struct lettering){.room = widget->box, .alphabet = display->encoding};
    display->driver->letter(display, widget, lettering);
}

void fit_widget(struct fit *fit, const struct display *display, const struct widget *widget)
{
    struct lettering lettering;
    display_lettering(display, widget, &lettering);
    fit_text(fit, &lettering, widget);
}

void fit_free(struct fit *fit)
{
    buf_free(&fit->spelled);
    buf_free(&fit->ending);
    buf_free(&fit->ordered);
    buf_free(&fit->shown);
}

void fit_encode_line(struct buf *out, const struct fit *fit, int line, const char *encoding)
{
    text_encode(out, encoding, fit->lines[line].text, fit->lines[line].size);
}

struct box fit_line_box(const struct fit *fit, enum align align, int line)
{
    int width = fit->lines[line].width;
    return (struct box){fit->room.x + align_offset(align, fit->room.width, width),
                        fit->top + line * fit->font.height, width, fit->font.height};
}
