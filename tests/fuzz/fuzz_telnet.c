/* What a serial server sends. The first byte chooses the mode, and how the rest is split. */
#include "tests/fuzz/fuzz.h"
#include "transports/telnet.h"

#include <string.h>

struct reading {
    struct telnet telnet;
    struct buf data, answers;
};

static void reading_free(struct reading *reading)
{
    buf_free(&reading->data);
    buf_free(&reading->answers);
}

static void read_stream(struct reading *reading, struct input stream, bool with_port, size_t step)
{
    AUTO_BUF struct buf requests = {0};
    if (with_port) {
        telnet_offer_port(&reading->telnet, &requests);
        telnet_set_port(&reading->telnet, &(struct transport_settings){.baud = 65535}, &requests);
    }
    while (stream.size) {
        struct input part = input_take(&stream, step);
        AUTO_FREE uint8_t *bytes = xmemdup(part.bytes, part.size);
        buf_add(&reading->data, bytes,
                telnet_receive(&reading->telnet, bytes, part.size, &reading->answers));
    }
}

static bool holds(const struct buf *buf, const uint8_t *bytes, size_t size)
{
    return buf->size == size && (size == 0 || memcmp(buf->bytes, bytes, size) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct input stream = {bytes, size};
    uint64_t choice = input_choose(&stream, 16);
    telnet_recognise(stream.bytes, stream.size);

    struct reading whole = {0}, split = {0}, back = {0};
    read_stream(&whole, stream, choice % 2, SIZE_MAX);
    read_stream(&split, stream, choice % 2, 1 + choice / 2);
    REQUIRE(holds(&split.data, whole.data.bytes, whole.data.size));
    REQUIRE(holds(&split.answers, whole.answers.bytes, whole.answers.size));
    REQUIRE(split.telnet.baud == whole.telnet.baud && split.telnet.port == whole.telnet.port);
    REQUIRE(whole.data.size + whole.answers.size <= stream.size && whole.telnet.speeds_due <= 1);

    /* Whatever is escaped comes back as it was. */
    AUTO_BUF struct buf escaped = {0};
    telnet_escape(stream.bytes, stream.size, &escaped);
    read_stream(&back, (struct input){escaped.bytes, escaped.size}, choice % 2, 1 + choice / 2);
    REQUIRE(holds(&back.data, stream.bytes, stream.size) && back.answers.size == 0);
    reading_free(&whole);
    reading_free(&split);
    reading_free(&back);
    return 0;
}
