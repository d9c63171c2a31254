/* The virtual keyboard, and the values entered on it. */
#include "emulator/op7100/engine.h"

#include <ctype.h>
#include <math.h>

enum { SENDS = 0x01, CLOSES = 0x02, PASSWORD = 0x04, HAS_LOW = 0x40, HAS_HIGH = 0x80 };
enum { TYPE = 0x18, STRING = 0x00, INTEGER = 0x08, REAL = 0x10 };
enum { CAPS = 1, CLEAR_ENTRY, ENTER, BACKSPACE, LINE_LENGTH = 24 };

/* The last three cells of the third row, and the five rows below. */
static const char keys[] = "\1\2\3ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-. \4";
enum { FIRST_KEY = CELLS + 1 - (sizeof keys - 1) };

static void draw_keys(struct engine *engine)
{
    static const char *const names[] = {
        [CAPS] = "CAP", [CLEAR_ENTRY] = "CE", [ENTER] = "Enter", [BACKSPACE] = "<-"};
    for (int cell = FIRST_KEY; cell <= CELLS; cell++) {
        int key = (uint8_t)keys[cell - FIRST_KEY];
        char label[2] = {(char)(engine->ram.keyboard.lower_case ? tolower(key) : key)};
        struct box box = op_cell_box(engine, cell);
        canvas_frame(op_canvas(engine), box, BLACK);
        op_draw_label(engine, box, key <= BACKSPACE ? names[key] : key == ' ' ? "Space" : label);
    }
}

static void draw_line(struct engine *engine, int row, int font, const char *text)
{
    struct pen pen = op_pen(font, BRUSH_SET);
    struct box box = op_cell_box(engine, row * GRID + 1);
    AUTO_FREE char *utf8 = to_utf8("ISO-8859-1", (const uint8_t *)text, strlen(text));
    canvas_text(op_canvas(engine), 8, box.y + (box.height - pen.font.height) / 2, &pen, utf8);
}

static void draw(struct engine *engine)
{
    const struct keyboard *keyboard = &engine->ram.keyboard;
    if (!keyboard->under.saved)
        return;
    size_t length = strlen(keyboard->entry), shown = MIN(length, LINE_LENGTH);
    char entry[LINE_LENGTH + 1] = "";
    memcpy(entry, keyboard->entry + length - shown, shown);
    if (keyboard->flags & PASSWORD)
        memset(entry, '*', shown);
    struct box field = op_cell_box(engine, GRID + 1);
    canvas_clear(op_canvas(engine), WHITE);
    canvas_frame(op_canvas(engine),
                 (struct box){2, field.y + 2, engine->display->width - 4, field.height - 4}, BLACK);
    draw_line(engine, 0, 2, keyboard->prompt);
    draw_line(engine, 1, 2, entry);
    draw_line(engine, 2, 1, keyboard->complaint ? keyboard->complaint : "");
    draw_keys(engine);
}

static float float_from_bits(uint32_t bits)
{
    float real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static double read_limit(struct reader *data, int flags)
{
    uint32_t bits = read_le32(data);
    return (flags & TYPE) == REAL ? (double)float_from_bits(bits) : (double)(int32_t)bits;
}

enum nak op_keyboard(struct engine *engine, struct request *request)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    if (request->fxn == 0) {
        op_restore(engine, &keyboard->under);
        return DONE;
    }
    int flags = request->seq;
    read_byte(&request->data);
    double low = read_limit(&request->data, flags), high = read_limit(&request->data, flags);
    const char *prompt = read_string(&request->data);
    if ((flags & TYPE) == TYPE)
        return NO_SUCH_OPTION;
    if (!read_all(&request->data) || strlen(prompt) >= sizeof keyboard->prompt)
        return OUT_OF_RANGE;
    keyboard->flags = flags;
    keyboard->low = flags & HAS_LOW ? low : -INFINITY;
    keyboard->high = flags & HAS_HIGH ? high : INFINITY;
    keyboard->complaint = NULL;
    snprintf(keyboard->prompt, sizeof keyboard->prompt, "%s", prompt);
    if (!keyboard->under.saved)
        op_save(engine, &keyboard->under,
                (struct box){0, 0, engine->display->width, engine->display->height});
    draw(engine);
    return DONE;
}

/* Takes the entry as the value, or returns what is wrong with it. */
static const char *accept_entry(struct keyboard *keyboard)
{
    int type = keyboard->flags & TYPE;
    if (type != STRING) {
        char *end;
        double number = type == REAL ? strtod(keyboard->entry, &end)
                                     : (double)strtoll(keyboard->entry, &end, 10);
        if (end == keyboard->entry || *end || !isfinite(number))
            return "Not a valid number";
        if (number < keyboard->low || number > keyboard->high ||
            (type == INTEGER && (number < INT32_MIN || number > INT32_MAX)))
            return "Out of range";
        if (type == REAL)
            keyboard->real = (float)number;
        else
            keyboard->integer = (int32_t)number;
    }
    memcpy(keyboard->string, keyboard->entry, sizeof keyboard->string);
    return NULL;
}

static void enter(struct engine *engine)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    keyboard->complaint = accept_entry(keyboard);
    if (keyboard->complaint) {
        engine->display->counters.beeps++;
        return;
    }
    engine->ram.status |= DATA_ENTERED;
    keyboard->entry[0] = '\0';
    if (keyboard->flags & SENDS) {
        char line[MAX_DATA];
        int length = snprintf(line, sizeof line, "%s\r", keyboard->string);
        op_send_event(engine, SEND_STRING, line, length + 1);
    }
    if (keyboard->flags & CLOSES)
        op_restore(engine, &keyboard->under);
}

static void type(struct keyboard *keyboard, char character)
{
    size_t length = strlen(keyboard->entry);
    keyboard->character = character;
    if (length + 1 < sizeof keyboard->entry)
        memcpy(keyboard->entry + length, (char[]){character, '\0'}, 2);
}

void op_press_key(struct engine *engine, int cell)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    size_t length = strlen(keyboard->entry);
    if (cell < FIRST_KEY)
        return;
    int key = (uint8_t)keys[cell - FIRST_KEY];
    if (key == CAPS)
        keyboard->lower_case = !keyboard->lower_case;
    else if (key == ENTER)
        enter(engine);
    else if (key == CLEAR_ENTRY || key == BACKSPACE)
        keyboard->entry[key == BACKSPACE && length ? length - 1 : 0] = '\0';
    else
        type(keyboard, (char)(keyboard->lower_case ? tolower(key) : key));
    draw(engine);
}

bool op_input(struct display *display, json_t *request, struct fault *fault)
{
    struct engine *engine = display->firmware;
    struct keyboard *keyboard = &engine->ram.keyboard;
    const char *text = json_string_value(json_object_get(request, "text"));
    if (!text || strlen(text) >= sizeof keyboard->entry)
        return fail(fault, "\"text\" must be a string of under %zu bytes", sizeof keyboard->entry);
    if (!keyboard->under.saved)
        return fail(fault, "the keyboard is not on the screen");
    for (keyboard->entry[0] = '\0'; *text; text++)
        type(keyboard, *text);
    enter(engine);
    draw(engine);
    return true;
}

enum nak op_send_string(struct engine *engine, struct request *request)
{
    request->answer_size = strlen(engine->ram.keyboard.string) + 1;
    memcpy(request->answer, engine->ram.keyboard.string, request->answer_size);
    return DONE;
}

enum nak op_send_integer(struct engine *engine, struct request *request)
{
    op_answer(request, engine->ram.keyboard.integer, 4);
    return DONE;
}

enum nak op_send_float(struct engine *engine, struct request *request)
{
    uint32_t bits;
    memcpy(&bits, &engine->ram.keyboard.real, sizeof bits);
    op_answer(request, bits, 4);
    return DONE;
}

enum nak op_send_character(struct engine *engine, struct request *request)
{
    op_answer(request, (uint8_t)engine->ram.keyboard.character, 1);
    engine->ram.keyboard.character = '\0';
    return DONE;
}

/* Makes the entry the value too, as everything that the host loads is. */
static enum nak take_default(struct engine *engine)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    memcpy(keyboard->string, keyboard->entry, sizeof keyboard->string);
    draw(engine);
    return DONE;
}

enum nak op_clear_string(struct engine *engine, UNUSED struct request *request)
{
    engine->ram.keyboard.entry[0] = '\0';
    return take_default(engine);
}

enum nak op_set_string(struct engine *engine, struct request *request)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    const char *text = read_string(&request->data);
    if (!read_all(&request->data))
        return OUT_OF_RANGE;
    snprintf(keyboard->entry, sizeof keyboard->entry, "%s", text);
    return take_default(engine);
}

enum nak op_set_integer(struct engine *engine, struct request *request)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    keyboard->integer = (int32_t)read_le32(&request->data);
    snprintf(keyboard->entry, sizeof keyboard->entry, "%d", keyboard->integer);
    return take_default(engine);
}

enum nak op_set_float(struct engine *engine, struct request *request)
{
    struct keyboard *keyboard = &engine->ram.keyboard;
    keyboard->real = float_from_bits(read_le32(&request->data));
    snprintf(keyboard->entry, sizeof keyboard->entry, "%g", keyboard->real);
    return take_default(engine);
}

enum nak op_set_character(struct engine *engine, struct request *request)
{
    type(&engine->ram.keyboard, (char)read_byte(&request->data));
    return take_default(engine);
}
