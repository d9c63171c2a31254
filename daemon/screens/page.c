/* Which page shows, and which of its widgets. */
#include "daemon/screens/internal.h"

#include <math.h>
#include <string.h>

static const struct page_config *first_holding(const struct device_config *device, bool taking_over,
                                               struct facts *facts)
{
    for (size_t i = 0; i < device->page_count; i++) {
        const struct page_config *page = &device->pages[i];
        if (page->takes_over == taking_over && expression_holds(page->when, facts))
            return page;
    }
    return NULL;
}

const struct page_config *page_taking_over(const struct screen *screen, struct facts *facts)
{
    return first_holding(screen->config->device, true, facts);
}

/* Whether the page whose turn is over stays, for its text to be read to the end. */
static bool overstays(struct screen *screen, struct facts *facts, int64_t now)
{
    struct turn *turn = &screen->turn;
    const struct page_config *page = turn->page;
    bool over = page && page == screen->shown_page && now >= turn->ends_at;
    int64_t until = over ? scrolling_read_by(screen, turn->ends_at) : 0;
    bool stays = over && now < until && expression_holds(page->when, facts);
    if (stays)
        facts_expire(facts, until - now);
    else if (turn->extended)
        turn->lag_ms += now - turn->ends_at;
    return turn->extended = stays;
}

/* It counts from the bridge's start, so that displays with the same pages turn together. */
static const struct page_config *rotate(struct screen *screen, struct facts *facts)
{
    const struct device_config *device = screen->config->device;
    int64_t now = clock_ms();
    if (overstays(screen, facts, now))
        return screen->turn.page;
    AUTO_FREE int64_t *turn_ends = xcalloc(device->page_count, sizeof *turn_ends);
    int64_t round_ms = 0;
    for (size_t i = 0; i < device->page_count; i++) {
        if (expression_holds(device->pages[i].when, facts))
            round_ms += device->pages[i].turn_ms;
        turn_ends[i] = round_ms;
    }
    if (!round_ms)
        return NULL;
    int64_t at = (now - screen->turn.lag_ms - screen->screens->started_at) % round_ms;
    size_t index = 0;
    while (turn_ends[index] <= at)
        index++;
    facts_expire(facts, turn_ends[index] - at);
    screen->turn.ends_at = now + turn_ends[index] - at;
    return screen->turn.page = &device->pages[index];
}

const struct page_config *page_choose(struct screen *screen, struct facts *facts)
{
    const struct device_config *device = screen->config->device;
    const struct page_config *page = page_taking_over(screen, facts);
    if (page)
        return page;
    struct field_value choice =
        field_now(screen->screens->fields, field_builtin(screen->config, BUILTIN_PAGE));
    size_t option = choice.known ? (size_t)choice.number : 0;
    if (device->rotate_ms && option == 0)
        return rotate(screen, facts);
    page = &device->pages[option - (device->rotate_ms != 0)];
    return expression_holds(page->when, facts) ? page : first_holding(device, false, facts);
}

static struct box box_of(const struct screen *screen, const struct widget_config *config)
{
    const struct display *display = &screen->device->display;
    return config->look.box.width ? config->look.box
                                  : (struct box){0, 0, display->width, display->height};
}

static struct widget fill_in(const struct screen *screen, const struct widget_config *config,
                             struct facts *facts)
{
    int32_t color;
    config = widget_variant(config, facts, &color);
    struct widget widget = config->look;
    struct buf text = {0};
    template_render(&config->text, facts, &text);
    widget.text = buf_take(&text);
    widget.box = box_of(screen, config);
    widget.color = color;
    if (widget.type != WIDGET_BAR)
        return widget;
    struct field_value value = facts->value(facts->context, config->field);
    double share = fmin(fmax((value.number - config->min) / (config->max - config->min), 0), 1);
    int length = widget.upright ? widget.box.height : widget.box.width;
    widget.filled = value.known ? (int)lround(share * length) : BAR_UNKNOWN;
    free(widget.text);
    widget.text = xstrdup(value.known ? "" : "--"); /* how it reads */
    return widget;
}

/* It keeps the place of a widget that is hidden, so that the page need not be laid out anew. For a
 * button it must be, but the others keep their numbers, and a touch on its way finds the right one.
 */
static struct widget blank(const struct screen *screen, const struct widget_config *config)
{
    struct widget widget = config->look;
    widget.box = box_of(screen, config);
    widget.type = config->button ? WIDGET_TEXT : widget.type;
    widget.background = COLOR_DEFAULT;
    widget.text = xstrdup("");
    widget.blink = false;
    return widget;
}

enum part { LEFT_OUT, SHOWN, BLANK };

static bool is_covered(const struct screen *screen, const struct page_config *page,
                       const enum part *parts, size_t index)
{
    struct box box = box_of(screen, &page->widgets[index]);
    for (size_t i = 0; i < page->widget_count; i++)
        if (parts[i] && (page->widgets[i].when || page->widgets[index].when) &&
            box_overlaps(box, box_of(screen, &page->widgets[i])))
            return true;
    return false;
}

/* Returns whether any depends on a condition. */
static bool cast(const struct screen *screen, const struct page_config *page, struct facts *facts,
                 enum part *parts)
{
    bool conditional = false;
    for (size_t i = 0; i < page->widget_count; i++) {
        conditional |= page->widgets[i].when != NULL;
        if (expression_holds(page->widgets[i].when, facts) &&
            !(conditional && is_covered(screen, page, parts, i)))
            parts[i] = SHOWN;
    }
    for (size_t i = 0; conditional && i < page->widget_count; i++)
        if (!parts[i] && !is_covered(screen, page, parts, i))
            parts[i] = BLANK;
    return conditional;
}

/* `check` has seen each widget already, unless the display's size was unknown until it answered.
 * It has not seen every way in which conditions can combine. */
void page_lay_out(struct screen *screen, const struct page_config *page, struct facts *facts,
                  struct scene *scene)
{
    const struct display *configured = &screen->config->device->display;
    AUTO_FREE enum part *parts = xcalloc(page->widget_count, sizeof *parts);
    bool conditional = cast(screen, page, facts, parts);
    bool fresh = !screen->laid_out || screen->shown_page != page;
    for (size_t i = 0; i < page->widget_count; i++) {
        if (!parts[i])
            continue;
        const struct widget_config *config = &page->widgets[i];
        struct widget widget =
            parts[i] == SHOWN ? fill_in(screen, config, facts) : blank(screen, config);
        widget.origin = i;
        struct fault fault;
        if (!conditional && configured->width && configured->height)
            scene_add(scene, widget);
        else if (!compose_add(scene, &screen->device->display, widget, &fault) &&
                 parts[i] == SHOWN && (fresh || config->when))
            device_note_error(screen->device, &fault);
    }
}
