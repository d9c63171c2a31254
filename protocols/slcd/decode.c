/* Cuts what arrives into flow control, lines, binary messages and noise. */
#include "protocols/slcd/exchange.h"

#include <string.h>
#include <sys/param.h>

enum {
    LINE_LIMIT = 4096, /* a row of the frame buffer is the longest line */
    AUX_BUFFER_SIZE = 79,
};

/* From a reader of one kind of message: the bytes are of another kind. */
#define NOT_THIS_KIND VERDICT_NOISE

static bool is_flow(uint8_t byte)
{
    return byte == SLCD_XON || byte == SLCD_XOFF;
}

static bool is_control(uint8_t byte)
{
    return (byte < ' ' && byte != '\n' && byte != '\t' && !is_flow(byte)) || byte == 0x7f;
}

/* XON and XOFF act at once, even within a line that has not ended. */
static void obey_flow(struct display *display, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (is_flow(bytes[i]))
            display->stopped = bytes[i] == SLCD_XOFF;
}

/* A new string without flow control, and without line feeds at its ends. */
static char *clean_line(const uint8_t *bytes, size_t size)
{
    char *line = xmalloc(size + 1);
    size_t length = 0;
    for (size_t i = 0; i < size; i++)
        if (!is_flow(bytes[i]) && (length || bytes[i] != '\n'))
            line[length++] = is_control(bytes[i]) ? SLCD_GARBLED : bytes[i];
    while (length && line[length - 1] == '\n')
        length--;
    line[length] = '\0';
    return line;
}

/* A line error or an overflow is reported in mid-command, and the rest of the command then earns
 * a prompt of its own. So wait for the whole run of prompts. */
static bool take_prompt_run(struct display *display, struct reception *reception)
{
    size_t end = reception->used, size = MIN(reception->size, LINE_LIMIT);
    for (; end < size && reception->bytes[end] && strchr(">!#?^\r\x11\x13", reception->bytes[end]);
         end++)
        if (reception->bytes[end] == '\r')
            reception->used = end + 1;
    obey_flow(display, reception->bytes, end);
    return end < reception->size || end == LINE_LIMIT || reception->silence;
}

/* How many bytes of noise stand in front of a prompt or a notification, which is then saved. */
static size_t leading_noise(const uint8_t *bytes, size_t size)
{
    size_t noise = 0;
    bool controls = false, letters = false;
    for (size_t i = 0; i < size; i++)
        if (is_control(bytes[i]) || bytes[i] > '~')
            noise = i + 1;
    for (size_t i = 0; i < noise; i++) {
        controls |= is_control(bytes[i]);
        letters |= bytes[i] >= ' ' && bytes[i] <= '~';
    }
    AUTO_FREE char *rest = clean_line(bytes + noise, size - noise);
    return (controls || !letters) && (is_prompt(rest) || slcd_is_notification(rest)) ? noise : 0;
}

/* Text without a CR is either all that a macro printed, or a line that a network has held up.
 * What looks like the latter is kept for its end. */
static enum verdict on_fragment(struct display *display, struct reception *reception,
                                const char *text)
{
    struct slcd_state *state = slcd_state(display);
    size_t size = strlen(text), letter = strspn(text, "xrslme>!#?^") > 0;
    bool unfinished = *text == *SLCD_TOKEN ||
                      letter + strspn(text + letter, "0123456789 :.-") == size ||
                      (awaits(reception, WAIT_ANSWER) && !awaits_trait(reception, PRINTS));
    if (!unfinished || size >= sizeof state->fragment)
        return slcd_on_text(display, reception, text);
    memcpy(state->fragment, text, size + 1);
    return VERDICT_OTHER;
}

/* A new string: the line, behind the kept fragment unless it is a message by itself. */
static char *complete_line(struct display *display, const uint8_t *bytes, size_t size)
{
    char *fragment = slcd_state(display)->fragment, *line = clean_line(bytes, size);
    if (is_prompt(line) || slcd_is_notification(line)) {
        slcd_emit_text(display, fragment, strlen(fragment));
    } else if (*fragment) {
        AUTO_FREE char *rest = line;
        line = xasprintf("%s%s", fragment, rest);
    }
    *fragment = '\0';
    return line;
}

static enum verdict read_line(struct display *display, struct reception *reception)
{
    size_t size = MIN(reception->size, LINE_LIMIT);
    const uint8_t *end = memchr(reception->bytes, '\r', size);
    if (end)
        size = end - reception->bytes;
    obey_flow(display, reception->bytes, size);
    if (!end && size < LINE_LIMIT && !reception->silence)
        return VERDICT_MORE;
    reception->used = size + (end != NULL);

    AUTO_FREE char *line = complete_line(display, reception->bytes, size);
    bool after_trial = slcd_state(display)->exchange.after_trial;
    slcd_state(display)->exchange.after_trial = false;
    if (end && slcd_find_token(line))
        return slcd_on_token(display, reception, line, after_trial);
    size_t noise =
        end && !awaits_trait(reception, STRING) ? leading_noise(reception->bytes, size) : 0;
    if (noise)
        reception->used = noise;
    if (noise || size == LINE_LIMIT || strchr(line, SLCD_GARBLED))
        return VERDICT_NOISE;
    if (!end)
        return on_fragment(display, reception, line);
    bool interrupts = is_prompt(line) && strchr("?^", *line) && reception->awaited &&
                      !awaits_trait(reception, STRING | ECHO);
    if (interrupts && !take_prompt_run(display, reception))
        return VERDICT_MORE;
    return slcd_on_line(display, reception, line);
}

/* A count, that many bytes, and a prompt. */
static enum verdict read_counted(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    size_t count = bytes[0];
    if (!awaits(reception, WAIT_ANSWER) || !awaits_trait(reception, COUNTED) ||
        count > AUX_BUFFER_SIZE)
        return NOT_THIS_KIND;
    if (reception->size < count + 3)
        return reception->silence ? NOT_THIS_KIND : VERDICT_MORE;
    if (memcmp(bytes + 1 + count, ">\r", 2) != 0)
        return NOT_THIS_KIND;
    AUTO_BUF struct buf hex = {0};
    buf_add_hex(&hex, bytes + 1, count);
    reception->used = count + 3;
    return slcd_on_answer(slcd_state(display), reception,
                          json_pack("{s:s}", "data", buf_text(&hex)));
}

/* An answer such as "LT" or "E1" starts as a binary notification does. It is an answer if it is
 * text up to a CR, and has the awaited shape. */
static enum verdict weigh_as_answer(struct display *display, const struct reception *reception)
{
    if (!reception->awaited || !reception->awaited->command || awaits(reception, WAIT_PROMPT) ||
        awaits_trait(reception, HEARTBEAT))
        return NOT_THIS_KIND;
    const uint8_t *bytes = reception->bytes;
    size_t size = 0, limit = MIN(reception->size, LINE_LIMIT);
    while (size < limit && !is_control(bytes[size]) &&
           (size > 1 || (bytes[size] >= ' ' && bytes[size] <= '~')))
        size++;
    if (size == limit)
        return reception->silence || size == LINE_LIMIT ? NOT_THIS_KIND : VERDICT_MORE;
    if (bytes[size] != '\r')
        return NOT_THIS_KIND;
    AUTO_FREE char *line = clean_line(bytes, size);
    const struct param *reply = reception->awaited->command->reply;
    if (size == 1 && !(reply && reply->type == PARAM_ENUM))
        return NOT_THIS_KIND;
    return slcd_is_awaited(display, reception, line) ? VERDICT_OTHER : NOT_THIS_KIND;
}

/* Only a transfer fills the panel's buffer. At other times 17 and 19 are data here. */
static enum verdict read_binary(struct display *display, struct reception *reception)
{
    uint8_t message[8];
    size_t wanted = slcd_binary_size(reception->bytes[0]), size = 0, used = 0;
    if (!wanted || !slcd_state(display)->binary)
        return NOT_THIS_KIND;
    enum verdict as_answer = weigh_as_answer(display, reception);
    if (as_answer != NOT_THIS_KIND)
        return as_answer == VERDICT_MORE ? VERDICT_MORE : NOT_THIS_KIND;
    for (; size < wanted && used < reception->size; used++) {
        if (awaits(reception, WAIT_TRANSFER) && is_flow(reception->bytes[used]))
            obey_flow(display, reception->bytes + used, 1);
        else
            message[size++] = reception->bytes[used];
    }
    if (size < wanted)
        return VERDICT_MORE;
    reception->used = used;
    return slcd_emit_binary(display, message) ? VERDICT_OTHER : NOT_THIS_KIND;
}

static enum verdict read_message(struct display *display, struct reception *reception)
{
    enum verdict verdict = read_counted(display, reception);
    if (verdict == NOT_THIS_KIND)
        verdict = read_binary(display, reception);
    if (verdict != NOT_THIS_KIND)
        return verdict;
    if (!is_flow(reception->bytes[0]))
        return read_line(display, reception);
    obey_flow(display, reception->bytes, 1);
    reception->used = 1;
    return VERDICT_OTHER;
}

enum verdict slcd_decode(struct display *display, struct reception *reception)
{
    struct slcd_state *state = slcd_state(display);
    size_t events = json_array_size(display->events);
    reception->used = 0;
    enum verdict verdict =
        reception->size ? read_message(display, reception) : slcd_on_silence(state, reception);
    if (verdict >= VERDICT_ACK)
        state->exchange.pause_will_do = false;
    /* What the panel says unasked may come from a macro, or start one. */
    if (verdict == VERDICT_OTHER && json_array_size(display->events) > events) {
        json_t *event = json_array_get(display->events, events);
        state->stirred |= strcmp(json_string_value(json_array_get(event, 0)), "line") != 0;
        state->pen = (struct slcd_pen){0};
    }
    return verdict;
}
