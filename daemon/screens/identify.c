/* The test screen of `identify`. A sign has few windows, so there it keeps to eight widgets. */
#include "daemon/screens/internal.h"

#include <sys/param.h>

enum { LINE_HEIGHT = 16, LETTER_WIDTH = 8, ROOMY_HEIGHT = 6 * LINE_HEIGHT };

static bool has_colors(const struct display *display)
{
    return display->driver->picture_depth > PICTURE_MONO;
}

/* What the display has no room for is left out. Takes over the text. */
static bool add(const struct display *display, struct scene *scene, struct widget widget)
{
    widget.origin = scene->count;
    widget.background = COLOR_DEFAULT;
    widget.valign = ALIGN_CENTER;
    return compose_add(scene, display, widget, &(struct fault){0});
}

static void add_text(const struct display *display, struct scene *scene, struct box box,
                     enum align align, int32_t color, char *text)
{
    add(display, scene, (struct widget){.box = box, .align = align, .color = color, .text = text});
}

static bool add_edge(const struct display *display, struct scene *scene, struct box box)
{
    return add(display, scene,
               (struct widget){.type = WIDGET_BAR,
                               .box = box,
                               .color = has_colors(display) ? 0xffffff : COLOR_DEFAULT,
                               .filled = box.width,
                               .text = xstrdup("")});
}

/* As thin as the display can draw it. Returns what is inside. */
static struct box add_border(const struct display *display, struct scene *scene)
{
    int width = display->width, height = display->height, x = 1, y = 1;
    while (y < LINE_HEIGHT && !add_edge(display, scene, (struct box){0, 0, width, y}))
        y++;
    add_edge(display, scene, (struct box){0, height - y, width, y});
    while (x < LINE_HEIGHT && !add_edge(display, scene, (struct box){0, y, x, height - 2 * y}))
        x++;
    add_edge(display, scene, (struct box){width - x, y, x, height - 2 * y});
    return (struct box){x, y, width - 2 * x, height - 2 * y};
}

static struct box take_top(struct box *room, int height)
{
    room->y += height;
    room->height -= height;
    return (struct box){room->x, room->y - height, room->width, height};
}

static struct box take_left(struct box *room, int width)
{
    room->x += width;
    room->width -= width;
    return (struct box){room->x - width, room->y, width, room->height};
}

/* Each says which pixel it is. */
static void add_corners(const struct display *display, struct scene *scene, struct box row, int y)
{
    add_text(display, scene, take_left(&row, row.width / 2), ALIGN_START, COLOR_DEFAULT,
             xasprintf("0,%d", y));
    add_text(display, scene, row, ALIGN_END, COLOR_DEFAULT,
             xasprintf("%d,%d", display->width - 1, y));
}

/* Each names itself, in full where there is room. */
static void add_colors(const struct display *display, struct scene *scene, struct box row)
{
    static const struct choice colors[] = {
        {"RED", 0xff0000}, {"GREEN", 0x00ff00}, {"BLUE", 0x0000ff}};
    int width = row.width / (int)COUNT(colors);
    for (size_t i = 0; i < COUNT(colors); i++)
        add_text(display, scene, take_left(&row, width), ALIGN_CENTER, colors[i].number,
                 xasprintf("%.*s", width >= 5 * LETTER_WIDTH ? 5 : 1, colors[i].name));
}

static char *describe_address(const struct screen *screen, bool in_full)
{
    const struct link_config *link = screen->config->device->link;
    const struct display *display = &screen->device->display;
    return display->driver->bus && (display->shared || !display->over_tcp)
               ? xasprintf("address %d", display->address)
               : xstrdup(in_full ? link->name : link->address);
}

void identify_lay_out(const struct screen *screen, struct scene *scene)
{
    const struct display *display = &screen->device->display;
    struct box room = add_border(display, scene);
    bool roomy = room.height >= ROOMY_HEIGHT;
    if (roomy) {
        add_corners(display, scene, take_top(&room, LINE_HEIGHT), 0);
        room.height -= LINE_HEIGHT;
        add_corners(display, scene,
                    (struct box){room.x, room.y + room.height, room.width, LINE_HEIGHT},
                    display->height - 1);
    }
    if (has_colors(display))
        add_colors(display, scene,
                   room.height > LINE_HEIGHT
                       ? take_top(&room, room.height / (roomy ? 3 : 2))
                       : take_left(&room, MIN(3 * LETTER_WIDTH, room.width / 2)));
    AUTO_FREE char *address = describe_address(screen, roomy);
    const char *name = screen->config->name;
    if (roomy)
        add_text(display, scene, take_top(&room, room.height / 2), ALIGN_CENTER, COLOR_DEFAULT,
                 xstrdup(name));
    add_text(display, scene, room, ALIGN_CENTER, COLOR_DEFAULT,
             roomy ? xstrdup(address) : xasprintf("%s, %s", name, address));
}
