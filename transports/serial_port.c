/* libserialport opens the ports that it knows by name, and sets their speed and framing. The rest
 * is done here, because version 0.1.1 refuses links, ptys and renamed nodes, takes no lock, has no
 * RS-485 and fails to set RTS/CTS. */
#include "transports/serial_port.h"

#include "common/offload.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <limits.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

enum { XON = 0x11, XOFF = 0x13 };

static bool refuse(struct serial_port *port, const char *why)
{
    snprintf(port->why, sizeof port->why, "cannot use %s: %s", port->path, why);
    return false;
}

static bool refuse_errno(struct serial_port *port)
{
    switch (errno) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
        return refuse(port, "no such device; is it plugged in? See /dev/serial/by-id");
    case EACCES:
        return refuse(port, "permission denied; add the user to the port's group, usually dialout");
    case EPERM:
        return refuse(port, "not permitted; allow it in the service (DeviceAllow) or container");
    case EBUSY:
    case EWOULDBLOCK:
        return refuse(port, "it is in use by another program, or under another name");
    case ENOTTY:
        return refuse(port, "it is not a serial port");
    case EIO:
        return refuse(port, "input/output error; there may be no hardware behind this name");
    default:
        return refuse(port, strerror(errno));
    }
}

static bool is_pty(const struct stat *status)
{
    unsigned number = major(status->st_rdev);
    return number >= UNIX98_PTY_SLAVE_MAJOR &&
           number < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* Returns a locked descriptor, or -1 with errno set. The line's settings are not touched. */
static int open_locked(const char *device)
{
    int fd = open(device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return -1;
    int exclusive = 0; /* which does not stop root from opening it */
    if (ioctl(fd, TIOCGEXCL, &exclusive) == 0 && !exclusive && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;
    int error = exclusive ? EBUSY : errno;
    close(fd);
    errno = error;
    return -1;
}

/* If it knows the name. sp_open() changes the line at once, so `fd` has first shown that nobody
 * else is on it. */
static bool hand_to_library(struct serial_port *port, const char *device)
{
    struct sp_port *hardware;
    if (sp_get_port_by_name(device, &hardware) != SP_OK)
        return true;
    flock(port->fd, LOCK_UN); /* newer versions of the library lock it themselves */
    if (sp_open(hardware, SP_MODE_READ_WRITE) != SP_OK) {
        refuse_errno(port);
        sp_free_port(hardware);
        return false;
    }
    close(port->fd);
    port->hardware = hardware;
    sp_get_port_handle(hardware, &port->fd);
    return (fcntl(port->fd, F_SETFD, FD_CLOEXEC) == 0 && flock(port->fd, LOCK_EX | LOCK_NB) == 0) ||
           refuse_errno(port);
}

/* Not for ptys, where TIOCEXCL would outlive a crash and lock the next run out. */
static bool take_hardware(struct serial_port *port, const char *device)
{
    if (!hand_to_library(port, device))
        return false;
    /* An FTDI adapter otherwise holds each reply for 16 ms. Other drivers refuse or ignore this. */
    struct serial_struct serial;
    if (ioctl(port->fd, TIOCGSERIAL, &serial) == 0) {
        serial.flags |= ASYNC_LOW_LATENCY;
        ioctl(port->fd, TIOCSSERIAL, &serial);
    }
    return ioctl(port->fd, TIOCEXCL) == 0 || refuse_errno(port);
}

/* A driver that cannot make a speed reports success, and keeps another. So both read it back. */
static bool frame_by_library(struct sp_port *hardware, const struct transport_settings *settings)
{
    enum sp_parity parity = settings->parity == 'E'   ? SP_PARITY_EVEN
                            : settings->parity == 'O' ? SP_PARITY_ODD
                                                      : SP_PARITY_NONE;
    struct sp_port_config *config = NULL;
    int baud = 0;
    if (sp_set_baudrate(hardware, (int)settings->baud) == SP_OK &&
        sp_set_bits(hardware, settings->data_bits) == SP_OK &&
        sp_set_parity(hardware, parity) == SP_OK &&
        sp_set_stopbits(hardware, settings->stop_bits) == SP_OK &&
        sp_new_config(&config) == SP_OK && sp_get_config(hardware, config) == SP_OK)
        sp_get_config_baudrate(config, &baud);
    sp_free_config(config);
    return speed_took(settings->baud, baud);
}

static bool frame_by_termios(int fd, const struct transport_settings *settings)
{
    static const tcflag_t sizes[] = {[5] = CS5, CS6, CS7, CS8};
    struct termios modes, taken;
    if (settings->data_bits >= COUNT(sizes) || tcgetattr(fd, &modes) != 0 ||
        cfsetspeed(&modes, settings->baud) != 0)
        return false;
    modes.c_cflag &= ~(CSIZE | PARENB | PARODD | CMSPAR | CSTOPB);
    modes.c_cflag |= sizes[settings->data_bits] | (settings->parity != 'N' ? PARENB : 0) |
                     (settings->parity == 'O' ? PARODD : 0) |
                     (settings->stop_bits == 2 ? CSTOPB : 0);
    return tcsetattr(fd, TCSANOW, &modes) == 0 && tcgetattr(fd, &taken) == 0 &&
           cfgetospeed(&taken) == cfgetospeed(&modes);
}

static bool set_framing(struct serial_port *port, const struct transport_settings *settings)
{
    bool took = port->hardware ? frame_by_library(port->hardware, settings)
                               : frame_by_termios(port->fd, settings);
    if (took || port->pty) /* where it is only a label */
        return true;
    char why[64];
    snprintf(why, sizeof why, "it does not support %u baud, %u%c%u", settings->baud,
             settings->data_bits, settings->parity, settings->stop_bits);
    return refuse(port, why);
}

/* Every mode is set, because a port keeps what its last user left. */
static bool set_modes(struct serial_port *port, const struct transport_settings *settings)
{
    struct termios modes;
    if (tcgetattr(port->fd, &modes) != 0)
        return refuse_errno(port);
    modes.c_iflag = IGNBRK | (settings->xonxoff ? IXON | IXOFF : 0);
    if (modes.c_cflag & PARENB)
        modes.c_iflag |= INPCK | IGNPAR;
    modes.c_oflag = modes.c_lflag = 0;
    modes.c_cflag &= ~(CRTSCTS | HUPCL); /* dropping DTR at close resets some panels */
    modes.c_cflag |= CLOCAL | CREAD | (settings->rtscts ? CRTSCTS : 0);
    modes.c_cc[VSTART] = XON;
    modes.c_cc[VSTOP] = XOFF;
    modes.c_cc[VMIN] = 1; /* so that a read of nothing means a hang-up */
    modes.c_cc[VTIME] = 0;

    if (tcsetattr(port->fd, TCSANOW, &modes) != 0 || tcgetattr(port->fd, &modes) != 0)
        return refuse_errno(port);
    if (settings->rtscts && !(modes.c_cflag & CRTSCTS))
        return refuse(port, "it has no RTS/CTS flow control");
    return true;
}

/* Keeps the polarity and delays that the board's firmware has chosen. */
static bool enable_rs485(struct serial_port *port)
{
    struct serial_rs485 mode = {0};
    ioctl(port->fd, TIOCGRS485, &mode);
    mode.flags |= SER_RS485_ENABLED;
    if (!(mode.flags & SER_RS485_RTS_AFTER_SEND))
        mode.flags |= SER_RS485_RTS_ON_SEND;
    if (ioctl(port->fd, TIOCSRS485, &mode) == 0 && (mode.flags & SER_RS485_ENABLED))
        return true;
    return refuse(port, "its driver has no RS-485 mode; most USB adapters switch direction by "
                        "themselves and need \"rs485\" left off");
}

struct serial_port *serial_port_new(const char *path)
{
    size_t size = strlen(path) + 1;
    struct serial_port *port = xcalloc(1, sizeof *port + size);
    port->fd = -1;
    memcpy(port->path, path, size);
    return port;
}

bool serial_port_configure(struct serial_port *port, const struct transport_settings *settings)
{
    return set_framing(port, settings) && set_modes(port, settings);
}

bool serial_port_open(struct serial_port *port, const struct transport_settings *settings)
{
    char device[PATH_MAX]; /* a link's target changes when an adapter is plugged in again */
    struct stat status;
    if (!realpath(port->path, device) || stat(device, &status) != 0)
        return refuse_errno(port);
    if (!S_ISCHR(status.st_mode))
        return refuse(port, "it is not a serial port");
    port->fd = open_locked(device);
    if (port->fd < 0)
        return refuse_errno(port);
    port->pty = is_pty(&status);
    if (!port->pty && !take_hardware(port, device))
        return false;
    if (!serial_port_configure(port, settings))
        return false;
    if (settings->rs485 && !port->pty && !enable_rs485(port))
        return false;

    tcflush(port->fd, TCIFLUSH);
    /* Forgets an XOFF from a display that has since restarted and will never send the XON. */
    tcflow(port->fd, TCOOFF);
    tcflow(port->fd, TCOON);
    return true;
}

/* Even after a flush, a driver waits here for the bytes in its chip. */
static void *close_port(void *data)
{
    struct serial_port *port = data;
    if (port->hardware) {
        sp_close(port->hardware);
        sp_free_port(port->hardware);
    } else if (port->fd >= 0) {
        close(port->fd);
    }
    free(port);
    return NULL;
}

void serial_port_free(struct serial_port *port)
{
    if (!port)
        return;
    if (port->pty || port->fd < 0) {
        close_port(port);
        return;
    }
    tcflush(port->fd, TCOFLUSH);
    ioctl(port->fd, TIOCNXCL);
    flock(port->fd, LOCK_UN);
    offload_detach(close_port, port);
}
