/* The path for real ports, through the installed libserialport. The port is a pty, and the
 * functions below, which replace the C library's, give it what a pty lacks. */
#undef _FORTIFY_SOURCE /* its inline readlink() would clash with ours */
#include "tests/unit/transport_kit.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

static char path[64];
static int master;
static bool has_rs485, renamed, slow_only;
static int serial_flags;
static struct serial_rs485 rs485;

int stat(const char *name, struct stat *status)
{
    int result = fstatat(AT_FDCWD, name, status, 0);
    if (strcmp(name, path) == 0)
        status->st_rdev = makedev(TTY_MAJOR, 200);
    return result;
}

static bool in_sysfs(const char *name)
{
    return !renamed && strstr(name, "/sys/class/tty/pts/") == name;
}

int lstat(const char *name, struct stat *status)
{
    if (!in_sysfs(name))
        return fstatat(AT_FDCWD, name, status, AT_SYMLINK_NOFOLLOW);
    *status = (struct stat){.st_mode = S_IFLNK};
    return 0;
}

/* What a library built against glibc 2.32 or older calls instead. */
int __lxstat(int version, const char *name, struct stat *status);
int __lxstat(int version, const char *name, struct stat *status)
{
    (void)version;
    return lstat(name, status);
}

ssize_t readlink(const char *name, char *target, size_t size)
{
    if (in_sysfs(name))
        return snprintf(target, size, "uart");
    return readlinkat(AT_FDCWD, name, target, size);
}

/* Like a driver that cannot go faster, which is no error. */
int tcsetattr(int fd, int when, const struct termios *modes)
{
    static int (*real)(int, int, const struct termios *);
    if (!real)
        *(void **)&real = dlsym(RTLD_NEXT, "tcsetattr");
    struct termios taken = *modes;
    if (slow_only)
        cfsetspeed(&taken, B9600);
    return real(fd, when, &taken);
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCMGET)
        *(int *)argument = 0;
    else if (request == TIOCGSERIAL)
        *(struct serial_struct *)argument = (struct serial_struct){.flags = serial_flags};
    else if (request == TIOCSSERIAL)
        serial_flags = ((struct serial_struct *)argument)->flags;
    else if (request == TIOCGRS485 && has_rs485)
        *(struct serial_rs485 *)argument = rs485;
    else if (request == TIOCSRS485 && has_rs485)
        rs485 = *(struct serial_rs485 *)argument;
    else if (request != TIOCMBIS && request != TIOCMBIC)
        return (int)syscall(SYS_ioctl, fd, request, argument);
    return 0;
}

static int setup(void **state)
{
    (void)state;
    has_rs485 = renamed = slow_only = false;
    rs485 = (struct serial_rs485){0};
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

static void expect_line(speed_t speed, tcflag_t flags)
{
    struct termios modes;
    assert_int_equal(tcgetattr(master, &modes), 0);
    assert_int_equal(cfgetospeed(&modes), speed);
    assert_int_equal(modes.c_cflag & (CSTOPB | CRTSCTS | HUPCL), flags);
}

static void sets_the_line_and_carries_bytes(void **state)
{
    (void)state;
    struct transport_settings settings = serial_at(path);
    settings.stop_bits = 2;
    settings.rtscts = true;
    struct probe probe;
    probe_open(&probe, settings);
    expect_line(B9600, CSTOPB | CRTSCTS);
    expect_transparent(&probe, master);

    settings.baud = 230400;
    settings.rtscts = false;
    transport_reconfigure(probe.transport, &settings);
    expect_line(B230400, CSTOPB);
    settings.data_bits = 9;
    transport_reconfigure(probe.transport, &settings);
    probe_expect_failure(&probe, "does not support 230400 baud, 9N2");
}

static void is_exclusive_and_can_be_opened_again_at_once(void **state)
{
    (void)state;
    struct probe first, second;
    probe_open(&first, serial_at(path));
    int other = open(path, O_RDWR | O_NOCTTY), exclusive = errno == EBUSY;
    if (other >= 0) { /* root is let in */
        ioctl(other, TIOCGEXCL, &exclusive);
        close(other);
    }
    assert_true(exclusive);

    struct transport_settings fast = serial_at(path);
    fast.baud = 115200;
    probe_start(&second, fast);
    probe_expect_failure(&second, "in use");
    expect_line(B9600, 0);
    transport_close(first.transport);
    probe_open(&second, fast);
    transport_close(second.transport);
}

static void enables_rs485_or_says_why_not(void **state)
{
    (void)state;
    struct transport_settings settings = serial_at(path);
    settings.rs485 = true;
    struct probe probe;
    probe_start(&probe, settings);
    probe_expect_failure(&probe, "no RS-485 mode");

    has_rs485 = true;
    rs485.delay_rts_after_send = 2;
    probe_open(&probe, settings);
    assert_int_equal(rs485.flags, SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND);
    assert_int_equal(rs485.delay_rts_after_send, 2);
    transport_close(probe.transport);
}

static void asks_for_low_latency(void **state)
{
    (void)state;
    serial_flags = ASYNC_SKIP_TEST;
    struct probe probe;
    probe_open(&probe, serial_at(path));
    assert_int_equal(serial_flags, ASYNC_SKIP_TEST | ASYNC_LOW_LATENCY);
    transport_close(probe.transport);
}

static void a_speed_that_did_not_take_is_an_error(void **state)
{
    (void)state;
    slow_only = true;
    struct transport_settings settings = serial_at(path);
    settings.baud = 115200;
    struct probe probe;
    probe_start(&probe, settings);
    probe_expect_failure(&probe, "does not support 115200 baud");
}

static void keeps_a_speed_that_has_no_name(void **state)
{
    (void)state;
    static const uint32_t speeds[] = {14400, 250000, 460800, 921600, 3000000};
    for (size_t i = 0; i < sizeof speeds / sizeof *speeds; i++) {
        struct transport_settings settings = serial_at(path);
        settings.baud = speeds[i];
        struct probe probe;
        probe_open(&probe, settings);
        transport_close(probe.transport);
    }
}

static int setup_renamed(void **state)
{
    setup(state);
    renamed = true;
    return 0;
}

#define RENAMED(test)                                                                              \
    {                                                                                              \
#test " when renamed", test, setup_renamed, teardown, NULL                                 \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(sets_the_line_and_carries_bytes),
        TEST(is_exclusive_and_can_be_opened_again_at_once),
        TEST(enables_rs485_or_says_why_not),
        TEST(asks_for_low_latency),
        TEST(a_speed_that_did_not_take_is_an_error),
        TEST(keeps_a_speed_that_has_no_name),
        RENAMED(sets_the_line_and_carries_bytes),
        RENAMED(is_exclusive_and_can_be_opened_again_at_once),
        RENAMED(enables_rs485_or_says_why_not),
        RENAMED(asks_for_low_latency),
        RENAMED(a_speed_that_did_not_take_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
