#include "daemon/preview/internal.h"

#include <errno.h>
#include <event2/buffer.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define PROGRAM "signbridge-emulator"

enum { PATIENCE_S = 60 };

struct channel {
    int fd;
    struct evbuffer *input;
};

struct emulator {
    pid_t pid; /* 0 if it did not start */
    struct channel orders, questions;
    struct event *asked;
};

/* Returns the other end, or -1. */
static int channel_open(struct channel *channel)
{
    int ends[2] = {-1, -1};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0) {
        const struct timeval patience = {PATIENCE_S};
        setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        setsockopt(ends[0], SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    }
    *channel = (struct channel){ends[0], xchecked(evbuffer_new())};
    return ends[1];
}

static void channel_close(const struct channel *channel)
{
    close(channel->fd);
    evbuffer_free(channel->input);
}

/* Takes over `json`. */
static bool channel_send(const struct channel *channel, json_t *json)
{
    AUTO_FREE char *text = xchecked(json_dumps(json, JSON_COMPACT));
    json_decref(json);
    size_t size = strlen(text);
    text[size++] = '\n';
    for (size_t sent = 0; sent < size;) {
        ssize_t count = send(channel->fd, text + sent, size - sent, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            return false;
        sent += count < 0 ? 0 : count;
    }
    return true;
}

static bool channel_fill(const struct channel *channel)
{
    int count = evbuffer_read(channel->input, channel->fd, -1);
    return count > 0 || (count < 0 && errno == EINTR);
}

static char *channel_line(const struct channel *channel)
{
    return evbuffer_readln(channel->input, NULL, EVBUFFER_EOL_LF);
}

static bool has_ended(struct fault *fault)
{
    return fail(fault, FAULT_OFFLINE, NULL,
                PROGRAM " has stopped working; it must be of version " SIGNBRIDGE_VERSION " too");
}

json_t *emulator_order(struct emulator *emulator, json_t *order, struct fault *fault)
{
    AUTO_FREE char *line = NULL;
    bool alive = channel_send(&emulator->orders, order);
    while (alive && !(line = channel_line(&emulator->orders)))
        alive = channel_fill(&emulator->orders);
    AUTO_JSON json_t *reply = line ? json_loads(line, 0, NULL) : NULL;
    const char *refusal = json_string_value(json_object_get(reply, "error"));
    if (!reply)
        has_ended(fault);
    else if (refusal)
        fault_set(fault, FAULT_REJECTED, NULL, "%s", refusal);
    return refusal ? NULL : json_incref(reply);
}

static void on_asked(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
    struct preview *preview = context;
    const struct channel *channel = &preview->emulator->questions;
    bool alive = channel_fill(channel);
    for (char *line; alive && (line = channel_line(channel)); free(line)) {
        AUTO_JSON json_t *question = json_loads(line, 0, NULL);
        alive = channel_send(channel, page_answer(preview, question));
    }
    if (!alive)
        preview_end(preview, !has_ended(preview->fault));
}

/* A new absolute path, or NULL. */
static char *program_in(const char *folder)
{
    AUTO_FREE char *path = xasprintf("%s/" PROGRAM, *folder ? folder : ".");
    return access(path, X_OK) == 0 ? realpath(path, NULL) : NULL;
}

static char *find_program(void)
{
    AUTO_FREE char *self = realpath("/proc/self/exe", NULL), *folders = xstrdup(getenv("PATH"));
    if (self)
        *strrchr(self, '/') = '\0';
    char *found = self ? program_in(self) : NULL;
    for (char *rest = folders; !found && rest;)
        found = program_in(strsep(&rest, ":"));
    return found;
}

static bool make_folders(const char *folder, struct fault *fault)
{
    AUTO_FREE char *path = xasprintf("%s/", folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        if (mkdir(path, 0777) != 0 && errno != EEXIST)
            return invalid(fault, NULL, "cannot make the folder %s: %s", path, strerror(errno));
    }
    return access(path, W_OK | X_OK) == 0 ||
           invalid(fault, NULL, "cannot write in %s: %s", folder, strerror(errno));
}

/* In a process group of its own, so that Ctrl-C ends the two in order. Returns an errno. */
static int spawn(pid_t *pid, char *program, const char *folder, int input, int output)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (folder)
        posix_spawn_file_actions_addchdir_np(&actions, folder);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    char *arguments[] = {program, (char[]){"--preview"}, NULL};
    int error = posix_spawn(pid, program, &actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

bool emulator_start(struct preview *preview, struct fault *fault)
{
    AUTO_FREE char *program = find_program();
    const char *folder = preview->options->png_folder;
    if (!program)
        return fail(fault, FAULT_UNSUPPORTED, NULL,
                    "a preview needs " PROGRAM ", which is neither beside signbridge nor on the "
                    "PATH: install the package " PROGRAM);
    if (folder && !make_folders(folder, fault))
        return false;
    struct emulator *emulator = preview->emulator = xcalloc(1, sizeof *emulator);
    int input = channel_open(&emulator->orders), output = channel_open(&emulator->questions);
    int error =
        input < 0 || output < 0 ? errno : spawn(&emulator->pid, program, folder, input, output);
    close(input);
    close(output);
    if (error)
        return fail(fault, FAULT_OFFLINE, NULL, "cannot start %s: %s", program, strerror(error));
    emulator->asked = xchecked(
        event_new(loop_base(), emulator->questions.fd, EV_READ | EV_PERSIST, on_asked, preview));
    event_add(emulator->asked, NULL);
    return true;
}

void emulator_stop(struct emulator *emulator)
{
    if (!emulator)
        return;
    if (emulator->asked)
        event_free(emulator->asked);
    channel_close(&emulator->orders);
    channel_close(&emulator->questions);
    if (emulator->pid)
        waitpid(emulator->pid, NULL, 0);
    free(emulator);
}
