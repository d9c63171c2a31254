/* The path for real ports, through the installed libserialport. The port is a pty, and the
 * functions below, which replace the C library's, give it what a pty lacks. */
#undef _FORTIFY_SOURCE /* its inline readlink() would clash with ours */
#include "tests/unit/transport_kit.h"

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
static bool has_rs485;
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
    return strstr(name, "/sys/class/tty/pts/") == name;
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

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCMGET)
        *(int *)argument = 0;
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(sets_the_line_and_carries_bytes),
        TEST(is_exclusive_and_can_be_opened_again_at_once),
        TEST(enables_rs485_or_says_why_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
