/* signbridge-emulator: LED signs and touch panels in software. */
#include "emulator/preview.h"

#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>

enum { EXIT_USAGE = 2 };

static const char usage[] =
    "Usage: signbridge-emulator [--http PORT] [--mqtt HOST:PORT] DISPLAY...\n"
    "Runs LED signs and touch panels in software, and shows them on a web page.\n"
    "\n"
    "  --http PORT       serve the page on 127.0.0.1:PORT (default: any free port)\n"
    "  --mqtt HOST:PORT  show this broker's traffic on the page\n"
    "  --preview         work for \"signbridge preview\", which starts it so\n"
    "  --help, --version\n"
    "\n"
    "DISPLAY is key=value pairs with commas between: protocol=cpower,name=board,tcp=5200\n"
    "\n"
    "  protocol          one of those below\n"
    "  name              default: the protocol\n"
    "  tcp=PORT          listen on 127.0.0.1:PORT (default: 0, any free port)\n"
    "  pty=PATH          or make a pseudo-terminal, with a link to it at PATH\n"
    "  width, height     in pixels\n"
    "  address           on a bus; displays that name one port or path share it\n"
    "  still=1           nothing on a sign scrolls, flickers or slides in\n"
    "  baud              pace the line at this speed (default: unpaced)\n"
    "  echo=1            send the host's bytes back, as some RS-485 adapters do\n"
    "  wrong_speed       silence or noise, for a host that sets the pty to another speed\n"
    "  half_duplex=1     two that talk at once are both lost\n"
    "  reply_ms          answer this late\n"
    "  boot_ms           hear nothing for this long after a start\n"
    "  ignore, refuse    commands that this unit lacks, as in ignore=76+7b.12\n"
    "  only              or the only ones that it has\n"
    "\n"
    "Protocols, with their default sizes and further keys:\n";

static void print_help(void)
{
    puts(usage);
    for (const struct model *const *model = models; *model; model++) {
        int column =
            printf("  %-17s %d x %d", (*model)->protocol, (*model)->width, (*model)->height);
        for (const struct option_row *row = (*model)->options; row->key; row++) {
            if (column + strlen(row->key) > 76)
                column = printf(",\n%20s%s", "", row->key);
            else
                column += printf(", %s", row->key);
        }
        putchar('\n');
    }
}

static struct event_base *make_loop(void)
{
    /* A byte at 115200 baud takes 87 microseconds, so pacing needs fine timers. */
    struct event_config *config = must(event_config_new());
    event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER | EVENT_BASE_FLAG_NO_CACHE_TIME);
    struct event_base *base = must(event_base_new_with_config(config));
    event_config_free(config);
    prctl(PR_SET_TIMERSLACK, 1000);
    return base;
}

/* Each display takes two descriptors, and there may be thousands. */
static void raise_file_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

static void announce(const struct http *http)
{
    json_t *links = json_object();
    for (size_t i = 0; i < http->site->display_count; i++) {
        const struct display *display = http->site->displays[i];
        json_object_set_new(links, display->name, json_pack("{ss}", "link", display_link(display)));
    }
    AUTO_JSON json_t *ready = json_pack("{si so}", "http", http->port, "displays", links);
    json_dumpf(ready, stdout, 0);
    putchar('\n');
    fflush(stdout);
}

static void on_signal(UNUSED evutil_socket_t number, UNUSED short what, void *base)
{
    event_base_loopbreak(base);
}

static void run_until_stopped(const struct http *http)
{
    struct event_base *base = http->site->base;
    struct event *terminate = must(evsignal_new(base, SIGTERM, on_signal, base));
    struct event *interrupt = must(evsignal_new(base, SIGINT, on_signal, base));
    evsignal_add(terminate, NULL);
    evsignal_add(interrupt, NULL);
    if (!http->preview)
        announce(http);
    event_base_dispatch(base);
    event_free(terminate);
    event_free(interrupt);
}

static bool start(struct http *http, const char *port, const char *broker, char **specs,
                  struct fault *fault)
{
    if (!*specs)
        return fail(fault, "name at least one display, such as protocol=cpower (see --help)");
    if (!parse_number("--http", port, 0, 65535, &http->port, fault) || !fonts_open(fault))
        return false;
    for (struct fault cause; *specs; specs++)
        if (!site_add(http->site, *specs, &cause))
            return fail(fault, "%.60s: %s", *specs, cause.message);
    if (broker)
        http->monitor = monitor_new(http->site->base, broker, fault);
    return (!broker || http->monitor) && http_start(http, fault);
}

static bool start_preview(struct http *http, struct fault *fault)
{
    http->preview = fonts_open(fault) ? preview_new(http, fault) : NULL;
    return http->preview != NULL;
}

static int emulate(bool preview, const char *port, const char *broker, char **specs)
{
    signal(SIGPIPE, SIG_IGN);
    raise_file_limit();
    struct site site = {.base = make_loop()};
    struct http http = {.site = &site};
    struct fault fault;
    bool started =
        preview ? start_preview(&http, &fault) : start(&http, port, broker, specs, &fault);
    if (started)
        run_until_stopped(&http);
    else
        fprintf(stderr, "signbridge-emulator: %s\n", fault.message);
    preview_free(http.preview);
    http_stop(&http);
    monitor_free(http.monitor);
    site_clear(&site);
    fonts_close();
    event_base_free(site.base);
    return started ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"http", required_argument, NULL, 'p'}, {"mqtt", required_argument, NULL, 'm'},
        {"preview", no_argument, NULL, 'P'},    {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},    {0}};
    const char *port = "0", *broker = NULL;
    bool preview = false;
    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        switch (option) {
        case 'p':
            port = optarg;
            break;
        case 'm':
            broker = optarg;
            break;
        case 'P':
            preview = true;
            break;
        case 'h':
            print_help();
            return EXIT_SUCCESS;
        case 'v':
            puts("signbridge-emulator " SIGNBRIDGE_VERSION);
            return EXIT_SUCCESS;
        default:
            fputs("Try signbridge-emulator --help.\n", stderr);
            return EXIT_USAGE;
        }
    }
    return emulate(preview, port, broker, argv + optind);
}
