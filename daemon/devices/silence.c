#include "daemon/devices/internal.h"

#include "protocols/scan.h"

#include <sys/param.h>

void silence_hear(struct silence *silence, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size && silence->size + i < sizeof silence->first; i++)
        silence->first[silence->size + i] = bytes[i];
    silence->size += MIN(size, UINT32_MAX - silence->size);
}

static void tell_heard(const struct silence *silence, struct buf *out)
{
    if (!silence->size) {
        buf_add_string(out, silence->echoed ? "nothing came back but the adapter's echo"
                                            : "nothing came back");
        return;
    }
    buf_printf(out, "%u byte%s came back, but no reply (", silence->size,
               silence->size == 1 ? "" : "s");
    for (size_t i = 0; i < MIN(silence->size, sizeof silence->first); i++)
        buf_printf(out, i ? " %02x" : "%02x", silence->first[i]);
    buf_add_string(out, silence->size > sizeof silence->first ? " ...)" : ")");
}

static void tell_line(const struct link *link, struct buf *out)
{
    static const char *const flows[] = {
        [FLOW_NONE] = "none", [FLOW_RTSCTS] = "rtscts", [FLOW_XONXOFF] = "xonxoff"};
    const struct link_config *config = link->config;
    if (config->i2c_address)
        buf_printf(out, "at I²C address 0x%02x", config->i2c_address);
    else if (link->telnet)
        buf_add_string(out, "through a serial server in telnet mode");
    else if (config->port && !config->rfc2217)
        buf_add_string(out, "over raw TCP");
    else
        buf_printf(out, "at %u baud, %u%c%u, flow %s", link->line.baud, config->data_bits,
                   config->parity, config->stop_bits, flows[link->line.flow]);
}

void silence_explain(struct device *device, struct buf *out)
{
    buf_add_string(out, "the display does not answer: ");
    tell_heard(&device->silence, out);
    buf_add_string(out, "; asked ");
    tell_line(device->link, out);
    const struct scan_plan *plan = scan_plan_of(device->display.driver);
    if (plan->describe)
        plan->describe(&device->display, out);
    device->silence = (struct silence){0};
}
