/* One line from the host: its CRC, its length, and the prompt that it earns. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum { TEXT_LINE_LIMIT = 119, SETTLED = 0 };

uint16_t slcd_crc(uint16_t crc, uint8_t byte)
{
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++)
        crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
    return crc;
}

static bool crc_matches(const char *line, size_t size)
{
    if (size < SLCD_CRC_PREFIX_SIZE)
        return false;
    uint16_t crc = 0xffff;
    for (size_t i = SLCD_CRC_PREFIX_SIZE; i < size; i++)
        crc = slcd_crc(crc, line[i]);
    char expected[8];
    snprintf(expected, sizeof expected, "%04x", slcd_crc(crc, '\r'));
    return strncasecmp(line + 1, expected, 4) == 0;
}

static bool is_null_command(const char *command)
{
    return !*command || strcmp(command, "\x1b") == 0;
}

static bool within_limit(struct slcd *slcd, const char *command, size_t size)
{
    bool is_text = strncmp(command, "t ", 2) == 0 || strncmp(command, "tf", 2) == 0;
    size_t limit = is_text ? TEXT_LINE_LIMIT : SLCD_LINE_LIMIT;
    return size + 1 <= limit ||
           fail(&slcd->fault, "a line of %zu characters, where the limit is %zu", size + 1, limit);
}

/* What some units may do to a command before they parse it. */
static void prepare(const struct slcd *slcd, const char *command, char *out)
{
    while (*command && !(slcd->options.comments && strncmp(command, "//", 2) == 0)) {
        bool backtick = slcd->options.late_backticks && strncmp(command, "\\x60", 4) == 0;
        size_t size = backtick ? 4 : command[0] == '\\' && command[1] ? 2 : 1;
        out = backtick ? stpcpy(out, "`") : mempcpy(out, command, size);
        command += size;
    }
    *out = '\0';
}

/* Returns the prompt that `line` has earned, or SETTLED if it has been seen to. */
static char obey(struct slcd *slcd, const char *line, size_t size)
{
    bool checked = *line == '~' && slcd->version >= SLCD_CRC_SINCE;
    if (checked ? !crc_matches(line, size) : slcd->options.require_crc && !is_null_command(line)) {
        fail(&slcd->fault, "the CRC is wrong or missing");
        return '#';
    }
    const char *command = checked ? line + SLCD_CRC_PREFIX_SIZE : line;
    slcd->checked_commands += checked;
    if (!slcd_require(slcd, strlen(line) == size, "a NUL in a command") ||
        !within_limit(slcd, command, slcd->options.crc_in_limit ? size : strlen(command)))
        return '!';
    if (is_null_command(command))
        return '>';
    snprintf(slcd->last_command, sizeof slcd->last_command, "%s", command);
    enum treatment treatment =
        display_treatment(slcd->display, "%.*s", (int)strcspn(command, " "), command);
    if (treatment == REFUSE)
        slcd_prompt(slcd, '!');
    if (treatment != OBEY)
        return SETTLED;
    char prepared[SLCD_BUFFER_SIZE];
    prepare(slcd, command, prepared);
    if (slcd_expand_and_run(slcd, prepared))
        return '>';
    if (slcd->ram.settings[SLCD_DEBUG_COMMANDS])
        slcd_say(slcd, ":cmd err \"%s\"", command);
    return '!';
}

static void reject_line(struct slcd *slcd, const char *line)
{
    char shown[41] = "";
    for (size_t i = 0; line[i] && i < sizeof shown - 1; i++)
        shown[i] = line[i] >= ' ' && line[i] <= '~' ? line[i] : '.';
    display_reject(slcd->display, "%s: %s", shown, slcd->fault.message);
}

void slcd_handle_line(struct slcd *slcd, const char *line, size_t size)
{
    if (slcd->forced_prompt && size) {
        slcd_prompt(slcd, slcd->forced_prompt);
        slcd->forced_prompt = 0;
        return;
    }
    slcd->ram.prompt_settled = false;
    char prompt = obey(slcd, line, size);
    if (prompt == SETTLED)
        return;
    if (prompt == '>')
        slcd->display->counters.packets++;
    else
        reject_line(slcd, line);
    if (prompt != '>' || !slcd->ram.prompt_settled)
        slcd_prompt(slcd, prompt);
}
