/* Storage, the line, the module's identity, sounds and scripts. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum {
    CHANNEL_LAST = 5,
    SCRIPT_DEPTH = 10,
    FEEDBACK_BEEP = 1,
    FEEDBACK_MOTOR = 2,
    FEEDBACK_MS = 50,
    STARTED_BY_COMMAND = 3,
    AMBIENT_LIGHT = 500,
};

static void set_customer_data(struct gtt *gtt, const struct gtt_call *call)
{
    memcpy(gtt->customer_data, call->data, call->size);
    gtt->customer_size = call->size;
    gtt->display->counters.flash_writes++;
}

static void get_customer_data(struct gtt *gtt, const struct gtt_call *call)
{
    uint8_t payload[1 + sizeof gtt->customer_data] = {gtt->customer_size};
    memcpy(payload + 1, gtt->customer_data, gtt->customer_size);
    gtt_send(gtt, call->command->opcode, payload, 1 + gtt->customer_size);
}

static void set_brightness(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->display->brightness = call->arg[0];
}

static void get_brightness(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply_byte(gtt, call, gtt->display->brightness);
}

static bool in_scratchpad(struct gtt *gtt, const struct gtt_call *call, size_t size)
{
    return gtt_require(gtt, call, call->arg[0] + size <= GTT_SCRATCHPAD_SIZE,
                       "past the end of the scratchpad");
}

static void write_scratchpad(struct gtt *gtt, const struct gtt_call *call)
{
    if (in_scratchpad(gtt, call, call->size) && gtt->options.scratchpad != GTT_FORGETFUL)
        memcpy(gtt->ram.scratchpad + call->arg[0], call->data, call->size);
}

static void read_scratchpad(struct gtt *gtt, const struct gtt_call *call)
{
    size_t size = in_scratchpad(gtt, call, call->arg[1]) ? call->arg[1] : 0;
    uint8_t payload[2 + GTT_SCRATCHPAD_SIZE] = {size >> 8, size & 0xff};
    if (size)
        memcpy(payload + 2, gtt->ram.scratchpad + call->arg[0], size);
    gtt_send(gtt, call->command->opcode, payload, 2 + size);
}

static void enter_mass_storage(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt->ram.mass_storage = true;
}

static void set_channel(struct gtt *gtt, const struct gtt_call *call)
{
    int channel = call->arg[0] == GTT_CHANNEL_CURRENT ? GTT_CHANNEL_SERIAL : call->arg[0];
    if (gtt_require(gtt, call, channel <= CHANNEL_LAST, "no such channel"))
        gtt->ram.settings[GTT_CHANNEL] = channel;
}

static void set_baud(struct gtt *gtt, const struct gtt_call *call)
{
    if (!gtt_require(gtt, call, call->arg[0] > 0, "no such baud rate"))
        return;
    gtt->ram.settings[GTT_BAUD] = call->arg[0];
    display_set_baud(gtt->display, call->arg[0]);
}

static void set_flow_control(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.settings[GTT_FLOW_CONTROL] = call->arg[0];
    gtt_transmit(gtt, "", 0);
}

static void set_i2c_address(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, call->arg[0] % 2 == 0, "the address is odd"))
        gtt->ram.settings[GTT_I2C_ADDRESS] = call->arg[0];
}

static void echo(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_send(gtt, call->command->opcode, call->text[0], strlen(call->text[0]) + 1);
}

static void get_revision(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "bb", (int[]){2, gtt->options.revision});
}

static void reset(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt->resetting = true;
    display_reboot(gtt->display);
}

static void get_cause_of_start(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "bb", (int[]){GTT_SUCCESS, gtt->was_reset ? STARTED_BY_COMMAND : 0});
}

static void get_ambient_light(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "bu", (int[]){GTT_SUCCESS, AMBIENT_LIGHT});
}

/* The picture is always shown the right way up, so only a quarter turn changes anything. */
void gtt_turn(struct gtt *gtt, int orientation)
{
    struct display *display = gtt->display;
    if ((gtt->ram.settings[GTT_ORIENTATION] ^ orientation) & 1) {
        struct canvas *turned = canvas_new(display->height, display->width);
        canvas_free(display->screen);
        display->screen = turned;
        display->width = turned->width;
        display->height = turned->height;
    }
    gtt->ram.settings[GTT_ORIENTATION] = orientation;
}

static void set_orientation(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_turn(gtt, call->arg[0]);
}

static void delay(struct gtt *gtt, const struct gtt_call *call)
{
    display_busy(gtt->display, call->arg[0]);
}

static void get_metrics(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "uubbb", (int[]){gtt->display->width, gtt->display->height, 5, 6, 5});
}

static void get_hardware_version(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "bb", (int[]){1, 0});
}

static void get_module_type(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "u", &gtt->module->type);
}

static void get_module_string(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_send(gtt, call->command->opcode, gtt->module->name, strlen(gtt->module->name) + 1);
}

static void set_output(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.outputs[call->arg[0]] = call->arg[1];
}

void gtt_beep(struct gtt *gtt, int frequency, int duration)
{
    gtt->ram.settings[GTT_BEEP_FREQUENCY] = frequency;
    gtt->ram.settings[GTT_BEEP_DURATION] = duration;
    gtt->display->counters.beeps++;
}

static void buzz(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_beep(gtt, call->arg[0], call->arg[1]);
}

static void vibrate(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt->ram.settings[GTT_VIBRATIONS]++;
}

static void buzz_and_vibrate(struct gtt *gtt, const struct gtt_call *call)
{
    buzz(gtt, call);
    vibrate(gtt, call);
}

static void set_feedback(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, call->arg[0] < 2 * GTT_INPUT_TOUCH, "no such kind of feedback"))
        gtt_set(gtt, call);
}

void gtt_run_script(struct gtt *gtt, const struct gtt_file *script)
{
    if (!script)
        return;
    if (gtt->ram.script_depth == SCRIPT_DEPTH) {
        display_reject(gtt->display, "scripts are stacked more than %d deep", SCRIPT_DEPTH);
        return;
    }
    if (script->builds)
        script->builds(gtt);
    gtt->ram.script_depth++;
    for (size_t at = 0, used = 1; used && at < script->size; at += used)
        used = gtt_execute(gtt, (const uint8_t *)script->bytes + at, script->size - at);
    gtt->ram.script_depth--;
}

static const struct gtt_file *open_script(struct gtt *gtt, const struct gtt_call *call, int which)
{
    enum gtt_status status;
    const struct gtt_file *script = gtt_open(gtt, call->text[which], GTT_FILE_SCRIPT, &status);
    gtt_require(gtt, call, script || !*call->text[which], "no such script");
    return script;
}

struct gtt_scripts gtt_open_scripts(struct gtt *gtt, const struct gtt_call *call)
{
    return (struct gtt_scripts){open_script(gtt, call, 0), open_script(gtt, call, 1)};
}

static void run_script_file(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_run_script(gtt, open_script(gtt, call, 0));
}

void gtt_react(struct gtt *gtt, enum gtt_input input, bool down, struct gtt_scripts scripts)
{
    int *settings = gtt->ram.settings;
    int frequency = settings[down ? GTT_FEEDBACK_DOWN : GTT_FEEDBACK_UP];
    int feedback = frequency && settings[GTT_FEEDBACK] & input ? settings[GTT_FEEDBACK] : 0;
    if (feedback & FEEDBACK_BEEP)
        gtt_beep(gtt, frequency, FEEDBACK_MS);
    if (feedback & FEEDBACK_MOTOR)
        settings[GTT_VIBRATIONS]++;
    gtt_run_script(gtt, down ? scripts.down : scripts.up);
}

const struct gtt_command gtt_system_commands[] = {
    {52, "B", set_customer_data},
    {53, "", get_customer_data},
    {153, "b", set_brightness},
    {154, "", get_brightness},
    {204, "uU", write_scratchpad},
    {205, "uu", read_scratchpad},

    {4, "", enter_mass_storage},
    {5, "b", set_channel},
    {57, "i", set_baud},
    {58, "1", set_flow_control},
    {247, "b", set_i2c_address},
    {255, "z", echo},

    {0, "", get_revision},
    {1, "", reset},
    {2, "u", delay},
    {3, "", get_metrics},
    {54, "", get_hardware_version},
    {55, "", get_module_type},
    {56, "", get_module_string},
    {9, "", get_ambient_light, .since = 7},
    {50, "3", set_orientation, .since = 5},
    {GTT_LATER + 0x1802, "", get_cause_of_start},

    {73, "b1", set_output},
    {74, "b3", gtt_set, GTT_LED, .since = 6},
    {155, "b", gtt_set, GTT_KEYPAD_LIGHT, .since = 6},
    {160, "uu", vibrate},
    {182, "buu", set_feedback, GTT_FEEDBACK},
    {183, "uu", buzz_and_vibrate, .since = 1},
    {187, "uu", buzz},
    {188, "uu", gtt_set, GTT_BELL_FREQUENCY},

    {93, "z", run_script_file},
    {0},
};
