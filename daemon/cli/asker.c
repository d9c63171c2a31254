#include "daemon/cli/asker.h"

#include "daemon/cli/cli.h"
#include "daemon/devices/link.h"
#include "daemon/log.h"
#include "daemon/loop.h"

#include <string.h>
#include <sys/param.h>

enum {
    QUIET_MS = 10,      /* ends a reply */
    PAUSE_MS = 50,      /* for a change of the line, or a packet that nothing waits for */
    LONGEST_REPLY = 64, /* bytes, unless its packet says more */
    OPEN_QUESTIONS = 128,
};

struct question {
    json_t *entry;
    struct config *config;
    struct display display;
    struct request request;
    struct buf input;
    int64_t ended_at; /* when its last byte left */
    int64_t reply_began_at;
    bool answered;
    SLIST_ENTRY(question) next;
};

/* The file and the key that a complaint begins with are our own invention. */
static void complain(UNUSED void *context, const char *text)
{
    const char *about_link = strstr(text, "link: ");
    cli_fail("%s", about_link ? about_link : text);
}

struct config *asker_configure(json_t *entry)
{
    AUTO_JSON json_t *root = json_pack("{s:{s:O}}", "devices", "display", entry);
    AUTO_FREE char *text = json_dumps(root, 0);
    return config_parse("scan", text, strlen(text), complain, NULL);
}

static void judge(struct asker *asker, struct question *question, bool silence)
{
    while (question->input.size && !question->answered) {
        struct fault fault;
        struct reception reception = {
            .bytes = question->input.bytes,
            .size = question->input.size,
            .silence = silence,
            .awaited = question->request.last,
            .request = &question->request,
            .fault = &fault,
        };
        enum verdict verdict = question->display.driver->decode(&question->display, &reception);
        if (verdict == VERDICT_MORE && !silence)
            return;
        buf_consume(&question->input,
                    verdict == VERDICT_MORE ? 1 : MIN(MAX(reception.used, 1), reception.size));
        if (verdict < VERDICT_ACK)
            continue;
        question->answered = true;
        asker->delay_ms = MAX(asker->delay_ms, question->reply_began_at - question->ended_at);
        asker->answered = asker->answered ? asker->answered : json_array();
        json_array_append(asker->answered, question->entry);
    }
}

static bool is_for_anybody(const struct question *question)
{
    return question->display.address == scan_plan_of(question->display.driver)->any_address;
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct asker *asker = context;
    bool idle = asker->line.i2c_address && bytes[0] == 0 && !memcmp(bytes, bytes + 1, size - 1);
    int64_t now = clock_ms();
    bool begins = now - asker->heard_at > QUIET_MS;
    if (!idle) {
        log_wire(NULL, "received", bytes, size);
        asker->heard += size;
        asker->heard_at = now;
    }
    /* A reply that would do for several questions goes to the newest, and to one for anybody. */
    bool taken = false;
    struct question *question;
    SLIST_FOREACH(question, &asker->questions, next)
    {
        if (question->answered || (taken && !is_for_anybody(question))) {
            buf_free(&question->input);
            continue;
        }
        if (begins || !question->reply_began_at)
            question->reply_began_at = now;
        buf_add(&question->input, bytes, size);
        judge(asker, question, false);
        taken |= question->answered;
    }
}

static void on_opened(void *context)
{
    ((struct asker *)context)->open = true;
}

static void on_failed(void *context, const char *why)
{
    struct asker *asker = context;
    asker_hang_up(asker);
    asker->failure = xstrdup(why);
}

static void on_telnet(UNUSED void *context)
{
    cli_fail("the serial server is in telnet mode; make its port raw, or use rfc2217://");
}

static void wake(UNUSED void *context)
{
}

/* Returns after one event, or at the latest then. */
static void run_once(int64_t until)
{
    struct timer timer = {wake};
    timer_at(&timer, until);
    event_base_loop(loop_base(), EVLOOP_ONCE);
    timer_free(&timer);
}

/* `question` may be NULL. */
static void run_until(struct asker *asker, int64_t until, const struct question *question)
{
    while (asker->open && clock_ms() < until && !(question && question->answered))
        run_once(until);
}

static int64_t line_ms(const struct asker *asker, size_t bytes)
{
    return ((int64_t)bytes * 11000 + asker->line.baud - 1) / asker->line.baud;
}

bool asker_tune(struct asker *asker, json_t *entry)
{
    static const struct transport_handlers handlers = {on_opened, on_received, on_failed,
                                                       on_telnet};
    struct config *config = asker_configure(entry);
    const struct link_config *link = config->links[0];
    asker->line = link_transport_settings(link, link->baud, link->flow);
    free(asker->failure);
    asker->failure = NULL;
    if (asker->transport) {
        transport_discard(asker->transport);
        transport_reconfigure(asker->transport, &asker->line);
    } else {
        asker->transport = transport_open(loop_base(), &asker->line, &handlers, asker);
    }
    asker->line.address = NULL;
    config_free(config);
    while (asker->transport && !asker->open)
        event_base_loop(loop_base(), EVLOOP_ONCE);
    run_until(asker, clock_ms() + PAUSE_MS, NULL);
    return asker->open;
}

/* Returns when it will have left. */
static int64_t send_packet(struct asker *asker, const struct question *question,
                           const struct packet *packet)
{
    AUTO_BUF struct buf wire = {0};
    display_frame(&question->display, packet, &wire);
    log_wire(NULL, "sent", wire.bytes, wire.size);
    if (asker->open)
        transport_write(asker->transport, wire.bytes, wire.size);
    return clock_ms() + line_ms(asker, wire.size);
}

static void keep_newest(struct asker *asker, size_t count)
{
    struct question **rest = &SLIST_FIRST(&asker->questions);
    for (; *rest && count; count--)
        rest = &SLIST_NEXT(*rest, next);
    while (*rest) {
        struct question *question = *rest;
        *rest = SLIST_NEXT(question, next);
        judge(asker, question, true);
        json_decref(question->entry);
        request_clear(&question->request);
        display_free(&question->display);
        config_free(question->config);
        buf_free(&question->input);
        free(question);
    }
}

void asker_ask(struct asker *asker, json_t *entry, int way, int wait_ms)
{
    struct question *question = xcalloc(1, sizeof *question);
    question->entry = json_incref(entry);
    question->config = asker_configure(entry);
    display_copy(&question->display, &question->config->targets[0].device->display);
    question->request = (struct request){.display = &question->display, .now = time(NULL)};
    struct fault fault;
    if (!scan_plan_of(question->display.driver)->ask(&question->request, way, &fault))
        abort(); /* the driver has refused its own query */

    const struct packet *packet = question->request.first;
    for (; packet->next; packet = packet->next)
        run_until(asker, send_packet(asker, question, packet) + PAUSE_MS, NULL);
    question->ended_at = send_packet(asker, question, packet);
    SLIST_INSERT_HEAD(&asker->questions, question, next);
    keep_newest(asker, OPEN_QUESTIONS);
    run_until(asker, question->ended_at + wait_ms, question);

    /* Whatever has begun to come is not spoken over, unless it never ends. */
    int64_t quiet_ms = QUIET_MS + line_ms(asker, 2);
    int64_t latest = clock_ms() + quiet_ms + line_ms(asker, LONGEST_REPLY + packet->reply_size);
    while (asker->open && clock_ms() < MIN(asker->heard_at + quiet_ms, latest))
        run_once(MIN(asker->heard_at + quiet_ms, latest));
}

void asker_settle(struct asker *asker, int wait_ms)
{
    int64_t until = clock_ms() + wait_ms;
    struct question *question;
    SLIST_FOREACH(question, &asker->questions, next)
    run_until(asker, until, question);
    keep_newest(asker, 0);
}

void asker_hang_up(struct asker *asker)
{
    transport_close(asker->transport);
    asker->transport = NULL;
    asker->open = false;
}

void asker_free(struct asker *asker)
{
    keep_newest(asker, 0);
    asker_hang_up(asker);
    json_decref(asker->answered);
    free(asker->failure);
}
