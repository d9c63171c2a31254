/* Drawing text, and reading back what is left of it. */
#include "emulator/canvas.h"
#include "emulator/mark.h"

/* Where the last text ended. Line numbers span all canvases, since text is copied between them. */
static struct {
    const struct canvas *canvas;
    int x, y;
    uint32_t line;
    uint16_t column, first, end;
} cursor;

/* Coverage from which a pixel counts as part of its character. */
enum { SOLID = 64 };

/* A line starts here, so that an amendment can come before it. */
enum { FIRST_COLUMN = 1 << 14, MAX_AMENDMENT = 256 };

static struct box turned(struct box box, int quarter_turns)
{
    for (int i = 0; i < (quarter_turns & 3); i++)
        box = (struct box){1 - box.y - box.height, box.x, box.height, box.width};
    return box;
}

static void put_ink(struct canvas *canvas, int x, int y, const struct pen *pen, int coverage,
                    struct mark mark)
{
    if (!gdImageBoundsSafe(canvas->image, x, y) || (pen->invert && coverage < SOLID))
        return;
    int under = canvas_get(canvas, x, y);
    bool inked = is_inked(canvas, x, y);
    bool undoes = pen->invert && inked && mark_at(canvas, x, y)->character == mark.character;
    mark.ink = (pen->invert ? under ^ pen->color : pen->color) & WHITE;
    mark.shown =
        pen->invert ? mark.ink : gdAlphaBlend(under, mark.ink | (255 - coverage) / 2 << 24);
    canvas_set(canvas, x, y, mark.shown);
    if (coverage >= SOLID && (inked || mark.shown != under) && !undoes)
        *mark_at(canvas, x, y) = mark;
}

static int put_character(struct canvas *canvas, int x, int y, const struct pen *pen,
                         uint32_t character)
{
    struct glyph glyph = pen->shape ? *pen->shape : font_glyph(pen->font, character);
    struct box cell = turned((struct box){0, 0, glyph.width, glyph.height}, pen->quarter_turns);
    struct mark mark = {.line = cursor.line,
                        .character = character,
                        .column = cursor.column++,
                        .first = cursor.first,
                        .end = cursor.end,
                        .width = cell.width,
                        .height = cell.height};
    if (pen->opaque)
        canvas_fill(canvas, (struct box){x + cell.x, y + cell.y, cell.width, cell.height},
                    pen->background);
    for (int i = 0; i < glyph.width * glyph.height; i++) {
        if (!glyph.coverage[i])
            continue;
        struct box dot =
            turned((struct box){i % glyph.width, i / glyph.width, 1, 1}, pen->quarter_turns);
        mark.x = dot.x - cell.x;
        mark.y = dot.y - cell.y;
        put_ink(canvas, x + dot.x, y + dot.y, pen, glyph.coverage[i], mark);
    }
    return glyph.width;
}

static void begin_line(void)
{
    static uint32_t lines;
    cursor.line = ++lines;
    cursor.column = FIRST_COLUMN;
    cursor.first = cursor.end = 0;
}

/* A line in the cells and the colour of `pen`, and the column that it would have at x. */
struct sighted_line {
    const struct mark *mark;
    int column;
};

static struct sighted_line sight_line(const struct canvas *canvas, gdPoint pixel, gdPoint start,
                                      const struct pen *pen)
{
    const struct mark *mark = mark_at(canvas, pixel.x, pixel.y);
    int distance = start.x - (pixel.x - mark->x);
    if (pixel.y - mark->y != start.y || mark->width != pen->font.width ||
        mark->height != pen->font.height || mark->ink != pen->color || distance % mark->width ||
        !is_inked(canvas, pixel.x, pixel.y))
        return (struct sighted_line){0};
    return (struct sighted_line){mark, mark->column + distance / mark->width};
}

/* Finds nothing if the text would be drawn over other characters without erasing them. */
static struct sighted_line find_amended(const struct canvas *canvas, gdPoint start,
                                        const struct pen *pen, const uint32_t *text, int count)
{
    struct sighted_line found = {0};
    for (int y = MAX(start.y, 0); y < MIN(start.y + pen->font.height, canvas->height); y++)
        for (int x = 0; x < canvas->width; x++) {
            if (!mark_at(canvas, x, y)->end)
                continue;
            struct sighted_line line = sight_line(canvas, (gdPoint){x, y}, start, pen);
            if (!line.mark || line.column > line.mark->end ||
                line.column + count < line.mark->first)
                continue;
            int place = line.mark->column - line.column;
            bool covered = place >= 0 && place < count;
            if (covered && !pen->opaque && text[place] != line.mark->character)
                return (struct sighted_line){0};
            if (!covered && (!found.mark || line.mark->line > found.mark->line))
                found = line;
        }
    return found;
}

void canvas_amend_text(struct canvas *canvas, int x, int y, const struct pen *pen, const char *text)
{
    uint32_t characters[MAX_AMENDMENT];
    int count = 0;
    while (*text && count < MAX_AMENDMENT)
        characters[count++] = utf8_next(&text);
    begin_line();
    cursor.canvas = canvas;
    cursor.x = x;
    cursor.y = y;
    if (!pen->font.width || pen->invert || pen->quarter_turns)
        return;
    struct sighted_line old = find_amended(canvas, (gdPoint){x, y}, pen, characters, count);
    if (old.mark) {
        cursor.line = old.mark->line;
        cursor.column = old.column;
    }
    cursor.first = MIN(cursor.column, old.mark ? old.mark->first : UINT16_MAX);
    cursor.end = MAX(cursor.column + count, old.mark ? old.mark->end : 0);
}

int canvas_more_text(struct canvas *canvas, int x, int y, const struct pen *pen, const char *text)
{
    if (cursor.canvas != canvas || cursor.x != x || abs(cursor.y - y) > pen->font.height * 3 / 4)
        begin_line();
    int width = 0;
    while (*text) {
        struct box at = turned((struct box){width, 0, 1, 1}, pen->quarter_turns);
        width += put_character(canvas, x + at.x, y + at.y, pen, utf8_next(&text));
    }
    struct box end = turned((struct box){width, 0, 1, 1}, pen->quarter_turns);
    cursor.canvas = canvas;
    cursor.x = x + end.x;
    cursor.y = y + end.y;
    return width;
}

int canvas_text(struct canvas *canvas, int x, int y, const struct pen *pen, const char *text)
{
    cursor.x = INT_MIN;
    return canvas_more_text(canvas, x, y, pen, text);
}

json_t *text_entry(const char *text, struct box box, int color)
{
    return json_pack("{ss si si si si so}", "text", text, "x", box.x, "y", box.y, "width",
                     box.width, "height", box.height, "color", json_sprintf("#%06x", color));
}

/* One inked pixel, or after merging, a whole line. */
struct sighting {
    const struct mark *mark;
    struct box box;
    char *text;
};

static int by_line(const void *left, const void *right)
{
    const struct mark *a = ((const struct sighting *)left)->mark;
    const struct mark *b = ((const struct sighting *)right)->mark;
    return a->line != b->line ? (a->line < b->line ? -1 : 1) : a->column - b->column;
}

static int by_place(const void *left, const void *right)
{
    const struct sighting *a = left, *b = right;
    if (a->box.y != b->box.y)
        return a->box.y - b->box.y;
    return a->box.x != b->box.x ? a->box.x - b->box.x : by_line(left, right);
}

static size_t find_ink(const struct canvas *canvas, struct sighting *found)
{
    size_t count = 0;
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x < canvas->width; x++) {
            const struct mark *mark = mark_at(canvas, x, y);
            if (is_inked(canvas, x, y))
                found[count++] =
                    (struct sighting){mark, {x - mark->x, y - mark->y, mark->width, mark->height}};
        }
    return count;
}

static struct box box_around(struct box a, struct box b)
{
    int x = MIN(a.x, b.x), y = MIN(a.y, b.y);
    return (struct box){x, y, MAX(a.x + a.width, b.x + b.width) - x,
                        MAX(a.y + a.height, b.y + b.height) - y};
}

/* Joins the sorted pixels of one line. A character with no ink left reads as a space. */
static struct sighting merge_line(const struct sighting *pixels, size_t count)
{
    struct sighting line = pixels[0];
    int column = line.mark->column;
    char *end = line.text = must(calloc(pixels[count - 1].mark->column - column + 2, 4));
    for (size_t i = 0; i < count; i++) {
        const struct mark *mark = pixels[i].mark;
        for (; column <= mark->column; column++)
            end = utf8_put(end, column == mark->column ? mark->character : ' ');
        line.box = box_around(line.box, pixels[i].box);
    }
    return line;
}

json_t *canvas_texts(const struct canvas *canvas)
{
    AUTO_FREE struct sighting *found =
        must(malloc((size_t)canvas->width * canvas->height * sizeof *found));
    size_t count = find_ink(canvas, found), lines = 0;
    qsort(found, count, sizeof *found, by_line);
    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && found[end].mark->line == found[start].mark->line)
            end++;
        found[lines++] = merge_line(found + start, end - start);
    }
    qsort(found, lines, sizeof *found, by_place);

    json_t *texts = json_array();
    for (size_t i = 0; i < lines; i++) {
        json_array_append_new(texts, text_entry(found[i].text, found[i].box, found[i].mark->ink));
        free(found[i].text);
    }
    return texts;
}
