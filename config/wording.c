/* How text is written: fonts, the locale and the time zone. */
#include "config/keys.h"
#include "config/reader.h"

#include "protocols/graphics/typeface.h"

#include <string.h>
#include <unistd.h>

/* Unifont has nearly every script, but only in multiples of 16 pixels. */
static const char *const usual_fallbacks[] = {
    "/usr/share/fonts/opentype/unifont/unifont.otf",
    "/usr/share/fonts/opentype/unifont/unifont_upper.otf",
    "/usr/share/fonts/truetype/unifont/unifont.ttf",
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
};

/* Each list is kept once, however many widgets name it. Sets `*is_new` the first time. */
static const char *keep(struct config *config, const struct buf *paths, bool *is_new)
{
    if (!config->font_lists)
        config->font_lists = json_object();
    *is_new = !json_object_getn(config->font_lists, buf_text(paths), paths->size);
    if (*is_new)
        json_object_setn_new_nocheck(config->font_lists, buf_text(paths), paths->size,
                                     json_stringn_nocheck(buf_text(paths), paths->size));
    return json_string_value(json_object_getn(config->font_lists, buf_text(paths), paths->size));
}

/* Only a warning, as the other displays and the text itself can do without it. */
static void try_fonts(struct reader *reader, const struct place *place, const char *paths)
{
    for (const char *path = paths; *path; path += strlen(path) + 1) {
        AUTO_TYPEFACE struct typeface typeface = {0};
        struct fault fault;
        if (!typeface_add(&typeface, path, &fault))
            reader_warn(reader, place, "%s", fault.message);
    }
}

static const char *read_fonts(struct reader *reader, const struct place *place, json_t *json,
                              size_t least)
{
    AUTO_JSON json_t *names = reader_array(json);
    size_t count = json_array_size(names);
    bool good = count >= least && count <= FONT_LIST_LIMIT, is_new;
    AUTO_BUF struct buf paths = {0};
    for (size_t i = 0; good && i < count; i++) {
        const char *name = json_string_value(json_array_get(names, i));
        good = name && *name;
        AUTO_FREE char *path = good ? reader_path(reader, name) : NULL;
        if (good)
            buf_add(&paths, path, strlen(path) + 1);
    }
    if (!good) {
        reader_fault(reader, place, "must be a font's path, or a list of up to %d",
                     FONT_LIST_LIMIT);
        return least ? NULL : "";
    }
    const char *list = keep(reader->config, &paths, &is_new);
    if (is_new)
        try_fonts(reader, place, list);
    return list;
}

const char *read_font_file(struct reader *reader, const struct place *place,
                           const struct args *args, const struct display *display)
{
    json_t *json = arg(args, "font_file")->json;
    if (!json)
        return NULL;
    struct lettering lettering = {0};
    if (display->driver)
        display_lettering(display, &(struct widget){.text = (char *)""}, &lettering);
    if (display->driver && !lettering.takes_pictures)
        reader_warn(reader, AT(place, "font_file"), "%s displays keep to their own fonts",
                    display->driver->name);
    return read_fonts(reader, AT(place, "font_file"), json, 1);
}

static void read_region(struct reader *reader, const struct place *place, const struct args *args,
                        struct region *region)
{
    const char *locale = arg(args, "locale")->text, *zone = arg(args, "timezone")->text;
    struct fault fault;
    if (locale && !(region->language = language_find(locale, &fault)))
        reader_fault(reader, AT(place, "locale"), "%s", fault.message);
    if (zone && !(region->zone = zone_find(zone, &fault)))
        reader_fault(reader, AT(place, "timezone"), "%s", fault.message);
}

void read_top_wording(struct reader *reader, const struct args *args)
{
    struct config *config = reader->config;
    read_region(reader, NULL, args, &config->region);
    json_t *json = arg(args, "fallback_fonts")->json;
    AUTO_BUF struct buf installed = {0};
    for (size_t i = 0; !json && i < COUNT(usual_fallbacks); i++)
        if (access(usual_fallbacks[i], R_OK) == 0)
            buf_add(&installed, usual_fallbacks[i], strlen(usual_fallbacks[i]) + 1);
    bool is_new;
    config->fallback_fonts = json ? read_fonts(reader, AT(NULL, "fallback_fonts"), json, 0)
                                  : keep(config, &installed, &is_new);
}

void read_device_wording(struct reader *reader, const struct place *place, const struct args *args,
                         struct target_config *target)
{
    struct device_config *device = target->device;
    read_region(reader, place, args, &target->region);
    device->display.zone = target->region.zone;
    device->fonts = (struct font_files){read_font_file(reader, place, args, &device->display),
                                        reader->config->fallback_fonts};
    device->publish_screen = arg(args, "publish_screen")->number;
}
