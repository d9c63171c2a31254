#include "tests/unit/transport_kit.h"

#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

static char path[64];
static int master;

static int setup(void **state)
{
    (void)state;
    loop_begin();
    master = pty_new(path);
    return 0;
}

static int teardown(void **state)
{
    (void)state;
    close(master);
    loop_end();
    return 0;
}

static struct termios modes(void)
{
    struct termios found;
    assert_int_equal(tcgetattr(master, &found), 0);
    return found;
}

static speed_t speed(void)
{
    struct termios found = modes();
    return cfgetospeed(&found);
}

/* Returns once the line has acted on `byte`. */
static void send_control(struct probe *probe, char byte)
{
    size_t before = probe->received_size;
    assert_int_equal(write(master, (char[]){byte, '.'}, 2), 2);
    RUN_UNTIL(probe->received_size > before);
    assert_int_equal(probe->received[before], '.');
}

static void carries_bytes_unchanged_whatever_was_left_set(void **state)
{
    (void)state;
    struct termios left = modes();
    left.c_iflag |= IXON | ISTRIP | ICRNL;
    left.c_cflag |= CRTSCTS | HUPCL;
    tcsetattr(master, TCSANOW, &left);
    struct probe probe;
    probe_open(&probe, serial_at(path));
    assert_false(modes().c_cflag & (CRTSCTS | HUPCL));
    expect_transparent(&probe, master);
    transport_close(probe.transport);
}

static void drops_stale_input(void **state)
{
    (void)state;
    assert_int_equal(write(master, "stale\n", 6), 6);
    struct probe probe;
    probe_open(&probe, serial_at(path));
    assert_int_equal(write(master, "new", 3), 3);
    RUN_UNTIL(probe.received_size >= 3);
    assert_memory_equal(probe.received, "new", 3);
    transport_close(probe.transport);
}

static void notices_a_hang_up_and_follows_a_link_to_the_new_port(void **state)
{
    (void)state;
    char folder[] = "/tmp/signbridge-XXXXXX", alias[64], new_path[64];
    snprintf(alias, sizeof alias, "%s/port", mkdtemp(folder));
    assert_int_equal(symlink(path, alias), 0);
    struct probe probe;
    probe_open(&probe, serial_at(alias));

    int new_master = pty_new(new_path);
    close(master);
    master = new_master;
    probe_expect_failure(&probe, "hung up");
    unlink(alias);
    probe_start(&probe, serial_at(alias));
    probe_expect_failure(&probe, "is it plugged in?");

    assert_int_equal(symlink(new_path, alias), 0);
    probe_open(&probe, serial_at(alias));
    unlink(alias);
    rmdir(folder);
    expect_transparent(&probe, master);
    transport_close(probe.transport);
}

static void a_second_open_fails_and_leaves_the_line_alone(void **state)
{
    (void)state;
    struct probe first, second;
    probe_open(&first, serial_at(path));
    struct transport_settings fast = serial_at(path);
    fast.baud = 115200;
    probe_start(&second, fast);
    probe_expect_failure(&second, "in use");
    assert_int_equal(speed(), B9600);

    transport_close(first.transport);
    probe_open(&second, fast);
    assert_int_equal(speed(), B115200);
    transport_close(second.transport);
}

static void obeys_xoff_and_can_discard_what_waits(void **state)
{
    (void)state;
    struct transport_settings settings = serial_at(path);
    settings.xonxoff = true;
    struct probe probe;
    probe_open(&probe, settings);
    send_control(&probe, 0x13);
    transport_write(probe.transport, (const uint8_t *)"stale", 5);
    transport_discard(probe.transport);
    transport_write(probe.transport, (const uint8_t *)"held", 4);
    send_control(&probe, 0x13);
    assert_int_equal(read(master, &(char){0}, 1), -1);
    send_control(&probe, 0x11);
    expect_from(master, "held", 4);

    send_control(&probe, 0x13);
    transport_close(probe.transport);
    probe_open(&probe, settings);
    transport_write(probe.transport, (const uint8_t *)"again", 5);
    expect_from(master, "again", 5);
    transport_close(probe.transport);
}

static void changes_speed_and_flow_control_while_open(void **state)
{
    (void)state;
    struct transport_settings settings = serial_at(path);
    settings.parity = 'E'; /* a pty has no framing, which must not be an error */
    struct probe probe;
    probe_open(&probe, settings);
    settings.baud = 57600;
    settings.rtscts = true;
    transport_reconfigure(probe.transport, &settings);
    assert_int_equal(speed(), B57600);
    assert_true(modes().c_cflag & CRTSCTS);
    transport_close(probe.transport);
}

static void says_what_is_wrong_with_a_path(void **state)
{
    (void)state;
    struct probe probe;
    probe_start(&probe, serial_at("/dev/null"));
    probe_expect_failure(&probe, "cannot use /dev/null: it is not a serial port");
    probe_start(&probe, serial_at("/"));
    probe_expect_failure(&probe, "not a serial port");

    chmod(path, 0);
    uid_t user = setfsuid(65534); /* for root, whom no mode stops; the opening thread inherits it */
    probe_start(&probe, serial_at(path));
    setfsuid(user);
    probe_expect_failure(&probe, "dialout");
}

static void closing_while_opening_frees_the_port(void **state)
{
    (void)state;
    int before = count_descriptors();
    struct probe probe;
    probe_start(&probe, serial_at(path));
    transport_close(probe.transport);
    RUN_UNTIL(speed() == B9600 && count_descriptors() == before);
    assert_int_equal(probe.opened + probe.failed, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(carries_bytes_unchanged_whatever_was_left_set),
        TEST(drops_stale_input),
        TEST(closing_while_opening_frees_the_port),
        TEST(notices_a_hang_up_and_follows_a_link_to_the_new_port),
        TEST(a_second_open_fails_and_leaves_the_line_alone),
        TEST(obeys_xoff_and_can_discard_what_waits),
        TEST(changes_speed_and_flow_control_while_open),
        TEST(says_what_is_wrong_with_a_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
