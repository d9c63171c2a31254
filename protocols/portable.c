#include "protocols/portable.h"

#include <string.h>

const struct choice horizontal_alignments[] = {
    {"left", ALIGN_START}, {"center", ALIGN_CENTER}, {"right", ALIGN_END}, {0}};
const struct choice vertical_alignments[] = {
    {"top", ALIGN_START}, {"center", ALIGN_CENTER}, {"bottom", ALIGN_END}, {0}};

// clang-format off
const struct command portable_commands[] = {
    {"text", "", "Shows a message in place of the page until it is cleared.", OP_TEXT,
     .params = PARAMS(TEXT("text", .max = TEXT_LIMIT), STYLE_PARAMS("center")),
     .flags = CMD_REPEATABLE},
    {"clear", "", "Removes the message, leaving the page or else a blank screen.", OP_CLEAR,
     .flags = CMD_REPEATABLE},
    {"image", "", "Shows a PNG, JPEG or GIF as the message, scaled to the screen.", OP_IMAGE,
     .params = PARAMS(TEXT("data", .optional = true, .help = "the file in base64"),
                      TEXT("file", .optional = true, .max = 255, .help = "in `pictures_dir`"),
                      COLOR("background", .optional = true), DITHER_PARAM),
     .flags = CMD_REPEATABLE},
    {"beep", "", "Sounds the buzzer.", OP_BEEP,
     .params = PARAMS(INT("duration_ms", 1, 10000, .fallback = "200"),
                      INT("frequency", 20, 20000, .fallback = "2000",
                          .help = "in hertz, where the display has a choice"))},
    {"notify", "", "Shows text over the message and the page for a while.", OP_NOTIFY,
     .params = PARAMS(TEXT("text", .max = TEXT_LIMIT), STYLE_PARAMS("center"),
                      NUMBER("duration", 0, 86400, .fallback = "5",
                             .help = "seconds on top; 0 lasts until it is dismissed. Without it, "
                                     "text that scrolls stays for a whole pass"),
                      INT("priority", -100, 100, .fallback = "0", .help = "the highest shows"),
                      TEXT("name", .optional = true, .min = 1, .max = 64,
                           .help = "replaces a notification of this name"),
                      BOOL("beep", .fallback = "false", .help = "where the display can"))},
    {"dismiss", "", "Removes the notification that is showing, or a named one, or all.", OP_DISMISS,
     .params = PARAMS(TEXT("name", .optional = true, .min = 1, .max = 64),
                      BOOL("all", .fallback = "false")),
     .flags = CMD_REPEATABLE},
    {"redraw", "", "Sends the whole screen, brightness and power again.", OP_REDRAW,
     .flags = CMD_REPEATABLE},
    {"identify", "", "Shows a border, the corners, the colours, and the name and address.",
     OP_IDENTIFY,
     .params = PARAMS(NUMBER("duration", 0, 86400, .fallback = "10",
                             .help = "seconds; 0 lasts until it is dismissed")),
     .flags = CMD_REPEATABLE},
    {"get_screen", "", "Answers with the `layer`, `page` and `widgets` that show.", OP_GET_SCREEN,
     .flags = CMD_QUERY},
    {"raw", "", "Sends bytes exactly as given and returns what comes back as `hex`.", OP_RAW,
     .params = PARAMS(BYTES("hex", .min = 1),
                      INT("wait_ms", 0, 60000, .fallback = "100", .help = "how long to listen")),
     .flags = CMD_DANGEROUS},
    {0},
};
// clang-format on

static int32_t color_given(const struct value *value)
{
    return value->present ? value->number : COLOR_DEFAULT;
}

struct widget portable_style(const struct args *args)
{
    return (struct widget){
        .color = color_given(arg(args, "color")),
        .background = color_given(arg(args, "background")),
        .size = arg(args, "size")->number,
        .align = arg(args, "align")->number,
        .valign = arg(args, "valign")->number,
        .scroll = arg(args, "scroll")->number,
        .blink = arg(args, "blink")->number,
        .speed = arg(args, "speed")->number,
        .cuts = arg(args, "overflow")->number,
    };
}

enum dither portable_dither(const struct args *args)
{
    const struct value *dither = arg(args, "dither");
    return !dither->present ? DITHER_UNLESS_FLAT : dither->number ? DITHER_ALWAYS : DITHER_NEVER;
}

static bool check_portable(const struct driver *driver, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    if (command->code == OP_BEEP && !driver->beep)
        return fail(fault, FAULT_UNSUPPORTED, "op", "%s displays cannot beep", driver->name);
    if (command->code != OP_IMAGE)
        return true;
    if (driver->picture_depth == PICTURE_NONE)
        return fail(fault, FAULT_UNSUPPORTED, "op", "%s displays cannot show pictures",
                    driver->name);
    return arg(args, "data")->present != arg(args, "file")->present ||
           invalid(fault, "data", "an image needs either \"data\" or \"file\"");
}

/* An op without a protocol was probably meant to be portable, unless a native one is nearer. */
static bool suggest_portable(const struct driver *driver, const char *op, struct fault *fault)
{
    struct suggestion portable = {.typed = op};
    command_suggest(&portable, portable_commands);
    struct suggestion any = portable;
    for (const struct command_table *table = driver->tables; table->rows; table++)
        command_suggest(&any, table->rows);
    if (any.best != portable.best)
        return false;
    return fail(fault, FAULT_UNKNOWN_OP, "op", "unknown op \"%.60s\"%s", op,
                suggestion_text(&portable));
}

bool command_accept(struct request *request, json_t *object, bool allow_dangerous,
                    const struct command **portable, struct args *args, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    const char *op = word_read(json_object_get(object, "op"));
    const struct command *row = portable_commands;
    while (row->name && !(op && strcmp(row->name, op) == 0))
        row++;
    *portable = row->name ? row : NULL;

    if (*portable) {
        request->flags = row->flags;
        if (!args_read(args, row->params, object, command_envelope, fault) ||
            !check_portable(driver, row, args, fault))
            return false;
    } else if (!command_encode(request, object, fault)) {
        return op && !strchr(op, '.') && suggest_portable(driver, op, fault);
    }
    if (request->flags & CMD_DANGEROUS && !allow_dangerous)
        return fail(fault, FAULT_FORBIDDEN, "op",
                    "\"%s\" needs \"allow_dangerous\": true in the device's configuration", op);
    return true;
}
