/* Commands, displays and drawings, made from an input's choices. */
#include "common/text.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <sys/param.h>

enum { SPARE_LENGTH = 8 };

static json_t *sample_value(const struct param *param, struct input *input);

static size_t sample_length(const struct param *param, struct input *input)
{
    int64_t spare = param->max ? MIN(param->max - param->min, SPARE_LENGTH) : SPARE_LENGTH;
    return param->min + input_choose(input, spare + 1);
}

/* Counts from the value nearest to 0, which most often suits the other arguments. */
static json_t *sample_integer(const struct param *param, struct input *input)
{
    int64_t count = param->max - param->min + 1;
    int64_t start = MIN(MAX(param->min, 0), param->max) - param->min;
    return json_integer(param->min + (start + (int64_t)input_choose(input, count)) % count);
}

static json_t *sample_choice(const struct choice *choices, struct input *input)
{
    size_t count = 0;
    while (choices[count].name)
        count++;
    return json_string(choices[input_choose(input, count)].name);
}

static json_t *sample_string(const struct param *param, struct input *input)
{
    AUTO_BUF struct buf text = {0};
    for (size_t left = sample_length(param, input); left; left--) {
        if (param->type == PARAM_BYTES)
            buf_printf(&text, "%02x", (unsigned)input_choose(input, 256));
        else
            buf_add_byte(&text, ('1' + input_choose(input, 128)) % 128);
    }
    return json_stringn(buf_text(&text), text.size);
}

static json_t *sample_object(const struct param *params, struct input *input)
{
    json_t *object = json_object();
    for (const struct param *param = params; param && param->name; param++) {
        bool needed = !param->optional && !param->fallback;
        if (param->type != PARAM_CONST && (needed || input_choose(input, 2)))
            json_object_set_new(object, param->name, sample_value(param, input));
    }
    return object;
}

static json_t *sample_list(const struct param *param, struct input *input)
{
    json_t *list = json_array();
    bool records = param_count(param->items) > 1;
    for (size_t left = sample_length(param, input); left; left--)
        json_array_append_new(list, (records ? sample_object : sample_value)(param->items, input));
    return list;
}

static json_t *sample_value(const struct param *param, struct input *input)
{
    switch (param->type) {
    case PARAM_ENUM:
        return sample_choice(param->choices, input);
    case PARAM_COLOR:
        return color_to_json(input_choose(input, 1 << 24));
    case PARAM_TEXT:
    case PARAM_BYTES:
        return sample_string(param, input);
    case PARAM_LIST:
        return sample_list(param, input);
    default:
        return sample_integer(param, input);
    }
}

json_t *sample_command(const struct driver *driver, const struct command *row, struct input *input)
{
    json_t *command = sample_object(row->params, input);
    json_object_set_new(command, "op", json_sprintf("%s.%s", driver->name, row->name));
    return command;
}

const struct command *sample_row(const struct driver *driver, struct input *input)
{
    for (size_t skip = input_choose(input, 256);;)
        for (const struct command_table *table = driver->tables; table->rows; table++)
            for (const struct command *row = table->rows; row->name; row++)
                if (skip-- == 0)
                    return row;
}

void sample_display(struct display *display, const struct driver *driver, unsigned variant)
{
    /* A driver ignores the options of others. */
    static const struct {
        const char *encoding, *options;
    } variants[SAMPLE_VARIANTS] = {
        {NULL, "{}"},
        {"UTF-8", "{\"framing\": \"tcp\", \"font\": \"f.ttf\", \"crc\": true}"},
        {"CP1251", "{\"framing\": \"mac\", \"mac\": \"0a0b0c0d0e0f\", \"touch_mode\": \"grid\"}"},
        {"GBK", "{\"address\": 165, \"keep_clock\": true, \"x10_events\": false}"},
    };
    display_init(display, driver);
    display->encoding = variants[variant].encoding ?: driver->encoding;
    display->width = display->width ?: 160;
    display->height = display->height ?: 96;
    AUTO_JSON json_t *options = json_loads(variants[variant].options, 0, NULL);
    if (!driver->bus) /* its address, if it has one, is of another kind */
        json_object_del(options, "address");
    struct fault fault;
    REQUIRE(display_configure(display, options, &fault));
}

bool sample_draw(struct request *request, struct widget widget, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    const struct scene scene = {&widget, 1};
    struct widget old = widget;
    old.text = (char[]){"the text before"};
    return (widget.message || display_check_widget(request->display, &scene, fault)) &&
           driver->begin(request, &scene, fault) && driver->draw(request, &widget, NULL, fault) &&
           driver->draw(request, &widget, &old, fault);
}
