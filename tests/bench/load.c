/* Both ends of the benchmark, on one clock: the signs, and the client that sends them text.
 * usage: load BROKER_PORT SIGN_PORT SIGNS
 *
 * A line "COMMANDS IN_FLIGHT" on standard input starts a run, and "0 0" asks for no commands. Each
 * is answered by a line of JSON. */
#include "tests/bench/common.h"

#include <stdint.h>
#include <time.h>

enum { SHOW = 0x7b, PURE_TEXT = 0x12 };

struct sign {
    double published_at; /* 0 unless a command is on its way here */
};

static struct event_base *base;
static struct mosquitto *client;
static struct sign *signs;
static int sign_count, connected;
static long wanted, sent, arrived, answered, serial;
static double *latencies, began_at;

static double now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void report(void)
{
    require(arrived == wanted, "a result came without its packet");
    qsort(latencies, arrived, sizeof *latencies, compare);
    printf("{\"connected\": %d, \"seconds\": %f, \"median_us\": %f, \"p99_us\": %f}\n", connected,
           (now_us() - began_at) / 1e6, latencies[arrived / 2], latencies[arrived * 99 / 100]);
    fflush(stdout);
}

/* The text differs every time, as it would in use. */
static void send_command(void)
{
    char topic[64], command[128];
    int sign = serial % sign_count;
    snprintf(topic, sizeof topic, "signbridge/s%d/cmd", sign);
    int size = snprintf(command, sizeof command,
                        "{\"id\":%ld,\"op\":\"text\",\"text\":\"Gate %ld\",\"color\":\"green\"}",
                        serial, serial);
    serial++, sent++;
    signs[sign].published_at = now_us();
    mosquitto_publish(client, NULL, topic, size, command, 0, false);
}

static void on_result(struct mosquitto *unused, void *context,
                      const struct mosquitto_message *message)
{
    (void)unused, (void)context;
    require(strstr(message->payload, "true"), message->payload);
    if (++answered == wanted)
        report();
    else if (sent < wanted)
        send_command();
}

static void on_packet(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    struct sign *sign = context;
    uint8_t packet[512];
    if (read(socket, packet, sizeof packet) < 14)
        exit(EXIT_SUCCESS);
    uint8_t command = packet[11], subcommand = packet[17];
    if (command == SHOW && subcommand == PURE_TEXT && sign->published_at) {
        latencies[arrived++] = now_us() - sign->published_at;
        sign->published_at = 0;
    }
    uint8_t shown[32] = {[8] = 0xe8, 0x32, 0xff, SHOW, 0, 1, 0, 0, 0, subcommand};
    uint8_t told[32] = {[8] = 0xe8, 0x32, 0xff, command, 1, 1, 1};
    send_packet(socket, command == SHOW ? shown : told, command == SHOW ? 10 : 15);
}

static void on_connection(evutil_socket_t listener, short what, void *context)
{
    (void)what;
    watch(base, accept(listener, NULL, NULL), on_packet, context);
    connected++;
    /* Ten thousand signs would otherwise need twice as many descriptors. */
    event_free(event_base_get_running_event(base));
    close(listener);
}

static void on_order(evutil_socket_t input, short what, void *context)
{
    (void)what, (void)context;
    char line[64] = "", *rest;
    if (read(input, line, sizeof line - 1) <= 0)
        exit(EXIT_SUCCESS);
    wanted = strtol(line, &rest, 10);
    sent = arrived = answered = 0;
    free(latencies);
    latencies = calloc(wanted + 1, sizeof *latencies);
    began_at = now_us();
    for (long in_flight = strtol(rest, NULL, 10); sent < in_flight;)
        send_command();
    if (wanted == 0)
        report();
}

int main(int argc, char **argv)
{
    require(argc == 4, "usage");
    base = event_base_new();
    sign_count = strtol(argv[3], NULL, 10);
    signs = calloc(sign_count, sizeof *signs);
    client = connect_broker(base, strtol(argv[1], NULL, 10), "signbridge/+/result", on_result);
    for (int i = 0; i < sign_count; i++) {
        struct sockaddr_in address = sign_address(i, strtol(argv[2], NULL, 10));
        int listener = socket(AF_INET, SOCK_STREAM, 0);
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
        require(bind(listener, (struct sockaddr *)&address, sizeof address) == 0, "bind");
        listen(listener, 1);
        watch(base, listener, on_connection, &signs[i]);
    }
    watch(base, STDIN_FILENO, on_order, NULL);
    return event_base_dispatch(base);
}
