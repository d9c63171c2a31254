/* The list of commands, and those that concern the board as a whole. */
#include "emulator/op7100/engine.h"

void op_answer(struct request *request, uint32_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        request->answer[request->answer_size++] = value >> 8 * i & 0xff;
}

static enum nak init(struct engine *engine, struct request *request)
{
    if (request->fxn)
        return NO_SUCH_OPTION;
    op_reset(engine);
    return op_clear_screen(engine, request);
}

static enum nak send_status(struct engine *engine, struct request *request)
{
    op_answer(request, engine->ram.last_error, 1);
    engine->ram.last_error = DONE;
    return DONE;
}

static enum nak send_time(struct engine *engine, struct request *request)
{
    struct tm now;
    gmtime_r(&(time_t){time(NULL) + engine->clock_offset}, &now);
    const int fields[] = {now.tm_sec,     now.tm_min,  now.tm_hour, now.tm_mday,
                          now.tm_mon + 1, now.tm_year, now.tm_wday};
    for (size_t i = 0; i < COUNT(fields); i++)
        op_answer(request, fields[i], 1);
    return DONE;
}

static enum nak set_time(struct engine *engine, struct request *request)
{
    static const uint8_t ranges[][2] = {{0, 59}, {0, 59},  {0, 23}, {1, 31},
                                        {1, 12}, {0, 150}, {0, 6}};
    const uint8_t *at = request->data.at;
    for (size_t i = 0; i < COUNT(ranges); i++)
        if (at[i] < ranges[i][0] || at[i] > ranges[i][1])
            return OUT_OF_RANGE;
    struct tm fields = {.tm_sec = at[0],
                        .tm_min = at[1],
                        .tm_hour = at[2],
                        .tm_mday = at[3],
                        .tm_mon = at[4] - 1,
                        .tm_year = at[5]};
    engine->clock_offset = timegm(&fields) - time(NULL);
    return DONE;
}

static enum nak backlight(struct engine *engine, struct request *request)
{
    engine->display->brightness = engine->display->power = request->fxn;
    return DONE;
}

static enum nak set_contrast(struct engine *engine, struct request *request)
{
    int contrast = read_byte(&request->data);
    if (contrast > 63)
        return OUT_OF_RANGE;
    engine->ram.contrast = contrast;
    return DONE;
}

static enum nak beep(struct engine *engine, UNUSED struct request *request)
{
    engine->display->counters.beeps++;
    return DONE;
}

enum { DRAWS = IN_MACRO | QUEUED };

static const struct command commands[] = {
    [10] = {"Init", init, 0, 0},
    [12] = {"SendStatus", send_status, 0, 0, IN_MACRO},
    [13] = {"SendLastPush", op_send_last_push, 0, 0, IN_MACRO, 1, 2},
    [14] = {"SendString", op_send_string, 0, 0, IN_MACRO},
    [15] = {"SendLongInteger", op_send_integer, 0, 0, IN_MACRO},
    [16] = {"SendFloat", op_send_float, 0, 0, IN_MACRO},
    [17] = {"SendChar", op_send_character, 0, 0, IN_MACRO},
    [18] = {"SendTod", send_time, 0, 0, IN_MACRO},
    [20] = {"ClearStringBuffer", op_clear_string, 0, 0, IN_MACRO},
    [21] = {"LoadBitMap", op_load_bitmap, 0, MAX_DATA, 0, 0, 2},
    [22] = {"LoadFont", op_load_font, 0, MAX_DATA, 0, 0, 2},
    [24] = {"DisableCells", op_disable_cells, 0, 0, IN_MACRO},
    [25] = {"EnableCells", op_enable_cells, 0, 0, IN_MACRO},
    [26] = {"SuperReset", op_super_reset, 0, 0},
    [30] = {"StartMacro", op_start_macro, 0, 0},
    [31] = {"EndMacro", op_end_macro, 0, 0},
    [40] = {"ClearScreen", op_clear_screen, 0, 0, DRAWS},
    [41] = {"SetBrushType", op_set_brush, 0, 0, DRAWS, 0, 2},
    [42] = {"Pixel", op_pixel, 4, 4, DRAWS},
    [43] = {"Line", op_line, 8, 8, DRAWS},
    [44] = {"Circle", op_circle, 6, 6, DRAWS},
    [45] = {"Rectangle", op_rectangle, 8, 8, DRAWS},
    [46] = {"Polygon", op_polygon, 3 * 4, 32 * 4, DRAWS},
    [47] = {"BlankRegion", op_blank_region, 8, 8, DRAWS, 0, 1},
    [48] = {"InvertRegion", op_invert_region, 8, 8, DRAWS},
    [49] = {"StoreRegion", op_store_region, 8, 8, DRAWS},
    [50] = {"RestoreRegion", op_restore_region, 4, 4, DRAWS},
    [51] = {"PutBitMap", op_put_bitmap, 4, 4, DRAWS},
    [52] = {"ScrollRegion", op_scroll_region, 10, 10, DRAWS, 1, 4},
    [60] = {"SetFont", op_set_font, 0, 0, DRAWS},
    [63] = {"PutText", op_put_text, 5, MAX_DATA, DRAWS},
    [64] = {"SetTextDir", op_set_direction, 0, 0, DRAWS, 0, 3},
    [70] = {"BackLight", backlight, 0, 0, DRAWS, 0, 1},
    [71] = {"SetContrast", set_contrast, 1, 1, DRAWS},
    [72] = {"Beep", beep, 2, 2, DRAWS},
    [74] = {"SetCellActive", op_set_cell, 1, 1, IN_MACRO},
    [75] = {"DefineButton", op_define_button, 4, MAX_DATA},
    [76] = {"DeleteButton", op_delete_button, 2, 2},
    [77] = {"DisplayButton", op_display_button, 2, 2, DRAWS},
    [78] = {"RemoveButton", op_remove_button, 2, 2, DRAWS},
    [79] = {"EnableButton", op_enable_buttons, 2, 2, DRAWS, 0, 3},
    [80] = {"LinkCellToMacro", op_link_cell, 4, 4, IN_MACRO, 0, 1},
    [81] = {"LinkButtonToMacro", op_link_button, 4, 4, IN_MACRO, 0, 1},
    [82] = {"StopMacroLoop", op_stop_macro, 0, 0, IN_MACRO},
    [84] = {"SetString", op_set_string, 1, MAX_DATA, IN_MACRO},
    [85] = {"SetLongInteger", op_set_integer, 4, 4, IN_MACRO},
    [86] = {"SetFloat", op_set_float, 4, 4, IN_MACRO},
    [87] = {"SetChar", op_set_character, 1, 1, IN_MACRO},
    [88] = {"SetTod", set_time, 7, 7, IN_MACRO},
    [89] = {"PlayKeyboardMacro", op_keyboard, 0, MAX_DATA, DRAWS, 0, 1},
    [100] = {"DrawMacro", op_draw_macro, 0, 0, DRAWS},
    [101] = {"ShiftDrawMacro", op_draw_macro, 4, 4, DRAWS},
    [102] = {"DeleteMacro", op_delete_macro, 0, 0},
    [105] = {"DelayPlay", op_delay, 4, 4, DRAWS},
    [106] = {"LoopMacro", op_loop_macro, 0, 0, IN_MACRO},
    [107] = {"DisplayButtonQ", op_display_button_queued, 2, 2, DRAWS, 1, 2},
    [108] = {"BufferDisplayEnable", op_lock_display, 0, 0, DRAWS, 0, 1},
};

const struct command *op_find_command(int code)
{
    return code < (int)COUNT(commands) && commands[code].run ? &commands[code] : NULL;
}
