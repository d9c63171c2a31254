#include "protocols/scan.h"

#include "protocols/cpower/cpower.h"

#include <string.h>

/* Old cards lack the power query, and the echo test is in no manual. */
static bool ask(struct request *request, int way, struct fault *fault)
{
    request->display->broadcast = false; /* for once, any card is to answer */
    if (way == 0)
        return command_add(request, fault, "query_power_status", NULL);
    cpower_add(request, CPOWER_ECHO, "\x01", 1);
    return true;
}

static void describe(const struct display *display, struct buf *out)
{
    const struct cpower_state *state = display->state;
    buf_printf(out, ", framing %s, address %d", choice_name(cpower_framings, state->framing),
               display->address);
    if (state->framing == CPOWER_MAC)
        buf_printf(out, ", mac %s", state->mac);
}

/* "CP~:", then between tabs the IP address, the MAC, a name, the generation, and more. */
static json_t *read_announcement(const char *answer, size_t size)
{
    enum { MAC = 1, GENERATION = 3, FIELDS };
    AUTO_FREE char *text = xmemdup(answer, size);
    char *rest = text, *fields[FIELDS];
    for (int i = 0; i < FIELDS; i++)
        fields[i] = strsep(&rest, "\t");
    if (strncmp(text, "CP~:", 4) != 0 || !fields[MAC])
        return NULL;

    AUTO_BUF struct buf mac = {0};
    for (const char *at = fields[MAC]; *at; at++)
        if (!strchr(":- ", *at))
            buf_add_byte(&mac, *at);
    if (mac.size != CPOWER_MAC_SIZE - 1 ||
        strspn(buf_text(&mac), "0123456789abcdefABCDEF") != mac.size)
        return NULL;
    if (fields[GENERATION] && strcmp(fields[GENERATION], "8003") == 0)
        return json_pack("{s:s, s:s}", "framing", "mac", "mac", buf_text(&mac));
    return json_pack("{s:s}", "framing", "tcp");
}

static const char question[] = "CPower~?";

const struct scan_plan cpower_scan = {
    .bauds = BAUDS(115200, 9600, 57600, 38400, 19200, 4800, 2400),
    .tcp_variants = VARIANTS("{\"framing\": \"tcp\"}", "{\"framing\": \"serial\"}"),
    .line_variants = VARIANTS("{\"framing\": \"serial\"}"),
    .last_address = CPOWER_ANY_CARD - 1,
    .any_address = CPOWER_ANY_CARD,
    .ask = ask,
    .ways = 2,
    .describe = describe,
    .advice = "On RS-485, try A and B the other way round. A newer card on the network answers "
              "only to its MAC, which a scan of udp://ADDRESS finds.",
    .call = &(const struct scan_call){57274, question, sizeof question, read_announcement},
};
