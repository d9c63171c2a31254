/* A state file, and after it messages as "TOPIC PAYLOAD", with a tab for a replay. A bridge starts
 * from the file, takes the messages, draws and stops; the next one must accept what that one saved.
 * The loop never runs, and the linker puts the stand-ins below in place of the broker, the ports
 * and waiting for the disk.
 */
#include "daemon/bridge.h"
#include "daemon/broker/broker.h"
#include "daemon/screens/internal.h"
#include "daemon/store/store.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

#include <dirent.h>
#include <mosquitto.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef void receiver(void *context, const struct broker_message *message);

static struct {
    char filter[128];
    receiver *received;
    void *context;
} owners[64];
static size_t owners_used;

void __wrap_broker_open(void);
void *__wrap_subscription_new(void *broker, const char *filter, int qos, receiver *received,
                              void *context);
void __wrap_serial_open(void);
int __wrap_fsync(int descriptor);

void __wrap_broker_open(void)
{
}

void *__wrap_subscription_new(void *broker UNUSED, const char *filter, int qos UNUSED,
                              receiver *received, void *context)
{
    REQUIRE(owners_used < COUNT(owners));
    snprintf(owners[owners_used].filter, sizeof owners->filter, "%s", filter);
    owners[owners_used].received = received;
    owners[owners_used++].context = context;
    return NULL;
}

void __wrap_serial_open(void)
{
}

int __wrap_fsync(int descriptor UNUSED)
{
    return 0;
}

static void write_state(const char *folder, struct input content)
{
    AUTO_FREE char *path = xasprintf("%s/state.json", folder);
    FILE *file = fopen(path, "we");
    REQUIRE(file);
    fwrite(content.bytes, 1, content.size, file);
    fclose(file);
}

static void remove_folder(const char *folder)
{
    DIR *listing = opendir(folder);
    REQUIRE(listing);
    for (const struct dirent *entry; (entry = readdir(listing));)
        unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    rmdir(folder);
}

static struct bridge *start(const char *folder)
{
    struct config *config = fixture_new();
    free(config->state_dir);
    config->state_dir = xstrdup(folder);
    owners_used = 0;
    struct fault fault;
    struct bridge *bridge = bridge_new(config, &fault);
    REQUIRE(bridge);
    return bridge;
}

static void deliver(struct input part)
{
    static uint64_t serial;
    AUTO_FREE char *topic = xmemdup(part.bytes, part.size);
    char *space = strpbrk(topic, " \t");
    if (!space)
        return;
    const struct broker_message message = {topic, space + 1, topic + part.size - space - 1,
                                           .retain = *space == '\t', .serial = ++serial};
    *space = '\0';
    bool matches;
    for (size_t i = 0; i < owners_used; i++)
        if (mosquitto_topic_matches_sub(owners[i].filter, topic, &matches) == 0 && matches)
            owners[i].received(owners[i].context, &message);
}

/* The greeting and the probe act on what the driver remembered. */
static void use_device(struct screen *screen)
{
    AUTO_REQUEST struct request request = {.display = &screen->device->display};
    const struct driver *driver = request.display->driver;
    request_builder *const builders[] = {driver->probe, driver->greet, driver->poll};
    struct fault fault;
    for (size_t i = 0; i < COUNT(builders); i++)
        REQUIRE(!builders[i] || builders[i](&request, &fault));
    unsigned levels = 0;
    REQUIRE(levels_add(screen, &request, true, &levels, &fault));
    if (screen_draw(screen, &request, DRAW_CHANGES, &fault) == PREPARE_FAILED)
        require_usable_fault(&fault);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    AUTO_FREE char *folder = xasprintf("%s/signbridge-fuzz-XXXXXX", getenv("TMPDIR") ?: "/tmp");
    REQUIRE(mkdtemp(folder));
    struct input input = {bytes, size};
    write_state(folder, input_take_part(&input));

    struct bridge *bridge = start(folder);
    while (input.size)
        deliver(input_take_part(&input));
    const struct parts *parts = bridge_parts(bridge);
    for (size_t i = 0; i < parts->config->device_count; i++)
        use_device(screen_of(parts->screens, &parts->config->targets[i]));
    bridge_free(bridge);

    bridge = start(folder);
    REQUIRE(!store_error(bridge_parts(bridge)->store));
    bridge_free(bridge);
    remove_folder(folder);
    return 0;
}
