/* The variables that stored programs show. No programs are stored, so they are only kept. */
#include "emulator/cpower/card.h"

enum { SAVE = 0x01, CLEAR_FIRST = 0x02, MAY_RUN_ON = 0x80 };

static bool read_variable(struct variables *variables, struct reader *data, size_t length,
                          bool may_run_on, struct fault *fault)
{
    uint8_t value[UINT8_MAX];
    int number = read_byte(data);
    read_bytes(data, value, length);
    if (number < 1 || number > VARIABLES)
        return fail(fault, "there is no variable %d", number);
    size_t start = (size_t)(number - 1) * VARIABLE_SIZE;
    length = MIN(length, may_run_on ? sizeof variables->slots - start : VARIABLE_SIZE);
    memcpy(variables->slots + start, value, length);
    memset(variables->lengths + number - 1, 0, howmany(length, VARIABLE_SIZE));
    variables->lengths[number - 1] = length;
    return true;
}

bool cpower_set_variables(struct display *display, struct reader *data, struct fault *fault)
{
    struct card *card = display->firmware;
    int options = read_byte(data), counted = read_byte(data), count = counted & ~MAY_RUN_ON;
    if (options > (SAVE | CLEAR_FIRST) || count > VARIABLES)
        return fail(fault, "options %02x with %d variables", options, count);
    uint8_t lengths[VARIABLES];
    read_bytes(data, lengths, count);
    struct variables variables = options & CLEAR_FIRST ? (struct variables){0} : card->variables;
    for (int i = 0; i < count; i++)
        if (!read_variable(&variables, data, lengths[i], counted & MAY_RUN_ON, fault))
            return false;
    if (!check_length(data, fault))
        return false;
    card->variables = variables;
    if (options & SAVE) {
        card->saved_variables = variables;
        display->counters.flash_writes++;
    }
    return true;
}

json_t *cpower_describe_variables(const struct card *card)
{
    const struct variables *variables = &card->variables;
    json_t *values = json_object();
    for (size_t i = 0; i < VARIABLES; i++) {
        if (!variables->lengths[i])
            continue;
        char number[4];
        snprintf(number, sizeof number, "%zu", i + 1);
        AUTO_FREE char *text = to_utf8(card->options.encoding, variables->slots + i * VARIABLE_SIZE,
                                       variables->lengths[i]);
        json_object_set_new(values, number, json_string(text));
    }
    return values;
}
