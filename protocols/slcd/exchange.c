/* Decides what a line means for the packet that is awaited. */
#include "protocols/slcd/exchange.h"

#include "common/text.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
    LISTING_LIMIT = 4096,
    TOKEN_SIZE = sizeof SLCD_TOKEN - 1 + 4,
};

enum verdict slcd_on_answer(struct slcd_state *state, struct reception *reception, json_t *data)
{
    request_set_data(reception->request, data);
    state->exchange.answered = true;
    return awaits(reception, WAIT_ANSWER) ? VERDICT_ACK : VERDICT_OTHER;
}

/* Nothing is awaited between an acknowledgement and the next packet, so none is given while more
 * of the answer may be right behind. */
static enum verdict await_pause(struct slcd_state *state)
{
    state->exchange.pause_will_do = true;
    return VERDICT_OTHER;
}

static enum verdict pass_fence(struct slcd_state *state, struct reception *reception)
{
    bool surplus = state->exchange.surplus && awaits_trait(reception, TALLY);
    state->exchange.surplus = false;
    if (surplus) {
        fault_set(reception->fault, FAULT_TIMEOUT, NULL,
                  "noise on the line gave more prompts than commands; the command may or may not "
                  "have run");
        return VERDICT_NAK;
    }
    if (!state->exchange.answered)
        request_set_data(reception->request,
                         awaits_trait(reception, LISTING) ? json_pack("{s:[]}", "lines") : NULL);
    state->exchange.answered = false;
    return VERDICT_ACK;
}

enum verdict slcd_on_silence(struct slcd_state *state, struct reception *reception)
{
    if (state->quiet_out && awaits(reception, WAIT_ANSWER) && awaits_trait(reception, ECHO))
        return VERDICT_ACK;
    if (!state->exchange.pause_will_do)
        return VERDICT_MORE;
    if (awaits(reception, WAIT_ANSWER))
        return VERDICT_ACK;
    /* This is only for firmware that does not repeat the token. */
    bool passed = awaits(reception, WAIT_FENCE) && !state->echoes;
    return passed ? pass_fence(state, reception) : VERDICT_MORE;
}

static const char *meaning(const struct reception *reception, char prompt)
{
    switch (prompt) {
    case '#':
        return "the command reached the panel with a wrong CRC";
    case '?':
        return "the panel saw a parity, framing or overrun error on the line";
    case '^':
        return "the panel's input buffer overflowed";
    default:
        if (awaits(reception, WAIT_TRANSFER))
            return "the panel gave up waiting for more data";
        if (reception->awaited->size > 4 && memcmp(reception->awaited->bytes, "bbmp", 4) == 0)
            return "the panel refused the picture: it is off the screen, or the firmware lacks "
                   "bbmp";
        return "the panel refused the command: a syntax error, a value out of range, or something "
               "that it has not got";
    }
}

static enum verdict refuse(struct display *display, struct reception *reception, char prompt)
{
    struct slcd_state *state = slcd_state(display);
    bool transfer = awaits(reception, WAIT_TRANSFER);
    char *complaint = state->exchange.complaint;
    fault_set(reception->fault, FAULT_REJECTED, NULL, "%s%s%s", meaning(reception, prompt),
              *complaint ? "; it said: " : "", complaint);
    slcd_doubt(state);
    state->exchange.answered &= awaits(reception, WAIT_FENCE);
    /* Noise may have split the line in two, and each half gets a prompt. */
    display->stray_reply = !awaits(reception, WAIT_FENCE);
    return prompt == '#' && !transfer ? VERDICT_RESEND : VERDICT_NAK;
}

static bool was_sent(const struct reception *reception, const char *text)
{
    const struct packet *sent = reception->request->first;
    return memmem(sent->bytes, sent->size, text, strlen(text));
}

/* A prompt may as well come before an answer, or be the text that `out` prints. */
static bool prompt_ends_answer(const struct slcd_state *state, const struct reception *reception)
{
    if (awaits_trait(reception, ECHO))
        return !was_sent(reception, ">");
    return awaits_trait(reception, PRINTS) ||
           (awaits_trait(reception, LISTING | STRING) && state->exchange.answered);
}

/* Firmware that knows no CRC refuses every line that has one, the first fence among them. */
static enum verdict on_prompt_before_token(struct display *display, struct reception *reception,
                                           char prompt)
{
    struct slcd_state *state = slcd_state(display);
    if (prompt == '#' && state->crc)
        return refuse(display, reception, prompt);
    if (prompt == '!' && state->crc && !state->echoes && !state->lacks_crc)
        state->lacks_crc = display->stray_reply = true;
    return await_pause(state);
}

static enum verdict judge_prompt(struct display *display, struct reception *reception, char prompt)
{
    struct slcd_state *state = slcd_state(display);
    uint32_t echoed = state->exchange.echoed;
    state->exchange.echoed = 0;
    state->stirred = false;
    if (echoed == slcd_fence_tag(SLCD_TRIAL_TOKEN))
        state->quiet_out = false;
    state->exchange.surplus |= !echoed && (!reception->awaited || awaits_trait(reception, TALLY));
    if (!reception->awaited)
        return VERDICT_OTHER;
    if (awaits(reception, WAIT_ANY_PROMPT))
        return VERDICT_ACK;
    if (echoed)
        return echoed == reception->awaited->tag ? pass_fence(state, reception) : VERDICT_OTHER;
    if (awaits(reception, WAIT_FENCE))
        return on_prompt_before_token(display, reception, prompt);
    if (awaits_trait(reception, YES_OR_NO) && (prompt == '>' || prompt == '!')) {
        const char *key = reception->awaited->command->reply->name;
        request_set_data(reception->request, json_pack("{s:b}", key, prompt == '>'));
        return VERDICT_ACK;
    }
    if (prompt != '>')
        return refuse(display, reception, prompt);
    bool ends = !awaits(reception, WAIT_ANSWER) || prompt_ends_answer(state, reception);
    return ends ? VERDICT_ACK : await_pause(state);
}

static enum verdict on_prompt(struct display *display, struct reception *reception, char prompt)
{
    struct slcd_state *state = slcd_state(display);
    enum verdict verdict = judge_prompt(display, reception, prompt);
    *state->exchange.complaint = '\0';
    return verdict;
}

/* Text that a macro left without a CR may stand in front of the token. */
const char *slcd_find_token(const char *line)
{
    size_t size = strlen(line);
    const char *token = line + size - MIN(size, TOKEN_SIZE);
    bool found = strncmp(token, SLCD_TOKEN, strlen(SLCD_TOKEN)) == 0 &&
                 strspn(token + strlen(SLCD_TOKEN), "0123456789ABCDEF") == 4;
    return found ? token : NULL;
}

enum verdict slcd_on_token(struct display *display, struct reception *reception, const char *line,
                           bool after_trial)
{
    struct slcd_state *state = slcd_state(display);
    const char *token = slcd_find_token(line);
    uint16_t number = strtol(token + strlen(SLCD_TOKEN), NULL, 16);
    if (!strchr(line, SLCD_GARBLED))
        slcd_emit_text(display, line, token - line);
    state->echoes = true;
    state->exchange.after_trial = number == SLCD_TRIAL_TOKEN;
    state->quiet_out |= after_trial && token == line;
    bool prompted = !state->quiet_out || number == SLCD_TRIAL_TOKEN;
    state->exchange.echoed = prompted ? slcd_fence_tag(number) : 0;
    if (!prompted && reception->awaited && reception->awaited->tag == slcd_fence_tag(number))
        return pass_fence(state, reception);
    return awaits(reception, WAIT_ANSWER) && state->exchange.pause_will_do ? VERDICT_ACK
                                                                           : VERDICT_OTHER;
}

static json_t *line_to_json(const struct display *display, const char *line)
{
    return text_decode(display->encoding, (const uint8_t *)line, strlen(line));
}

/* A string variable's value may look like a prompt or a notification. So the first line stands as
 * the answer, until a second shows that the first was a notification after all. */
static bool may_be_string(const struct slcd_state *state, const struct reception *reception,
                          const char *line)
{
    if (!awaits_trait(reception, STRING))
        return false;
    if (!state->exchange.answered)
        return !state->crc || strcmp(line, "#") != 0;
    const char *held = json_string_value(json_object_get(reception->request->data, "value"));
    return held && slcd_is_notification(held) && strcmp(line, ">") != 0;
}

static enum verdict take_string(struct display *display, struct reception *reception,
                                const char *line)
{
    struct slcd_state *state = slcd_state(display);
    if (state->exchange.answered)
        slcd_emit_line(display,
                       json_string_value(json_object_get(reception->request->data, "value")));
    enum verdict verdict =
        slcd_on_answer(state, reception, json_pack("{s:o}", "value", line_to_json(display, line)));
    return verdict == VERDICT_ACK && slcd_is_notification(line) ? await_pause(state) : verdict;
}

static enum verdict add_to_listing(struct display *display, struct reception *reception,
                                   const char *line)
{
    struct slcd_state *state = slcd_state(display);
    if (!state->exchange.answered)
        slcd_on_answer(state, reception, json_pack("{s:[]}", "lines"));
    json_t *lines = json_object_get(reception->request->data, "lines");
    if (json_array_size(lines) < LISTING_LIMIT)
        json_array_append_new(lines, line_to_json(display, line));
    return await_pause(state);
}

/* A new object if the line is the answer that is still awaited. */
static json_t *read_answer(struct display *display, const struct reception *reception,
                           const char *line)
{
    const struct packet *packet = reception->awaited;
    if (!packet || !packet->command || awaits(reception, WAIT_PROMPT) ||
        awaits_trait(reception, COUNTED | LISTING) ||
        (slcd_state(display)->exchange.answered && !awaits_trait(reception, HEARTBEAT)))
        return NULL;
    return slcd_read_reply(display, packet->command, line);
}

/* What `out` prints is only text, whatever it looks like. */
static bool is_our_echo(const struct reception *reception, const char *line)
{
    return awaits_trait(reception, ECHO) && strcmp(line, ">") != 0 && was_sent(reception, line);
}

bool slcd_is_awaited(struct display *display, const struct reception *reception, const char *line)
{
    AUTO_JSON json_t *data = read_answer(display, reception, line);
    return data || awaits_trait(reception, LISTING) || is_our_echo(reception, line);
}

/* Printed text need not end in a CR, and then runs into the prompt. */
enum verdict slcd_on_text(struct display *display, struct reception *reception, const char *line)
{
    size_t size = strlen(line);
    bool prompted = awaits_trait(reception, PRINTS) && size && line[size - 1] == '>';
    if (*line == ':') {
        char *complaint = slcd_state(display)->exchange.complaint;
        snprintf(complaint, sizeof slcd_state(display)->exchange.complaint, "%s", line + 1);
    }
    slcd_emit_text(display, line, size - prompted);
    return prompted ? on_prompt(display, reception, '>') : VERDICT_OTHER;
}

enum verdict slcd_on_line(struct display *display, struct reception *reception, const char *line)
{
    if (may_be_string(slcd_state(display), reception, line))
        return take_string(display, reception, line);
    if (is_our_echo(reception, line)) {
        slcd_emit_text(display, line, strlen(line));
        return VERDICT_OTHER;
    }
    if (is_prompt(line))
        return on_prompt(display, reception, *line);
    if (!*line || slcd_is_notification(line)) {
        slcd_emit_line(display, line);
        return VERDICT_OTHER;
    }
    if (awaits_trait(reception, LISTING))
        return add_to_listing(display, reception, line);
    json_t *data = read_answer(display, reception, line);
    return data ? slcd_on_answer(slcd_state(display), reception, data)
                : slcd_on_text(display, reception, line);
}
