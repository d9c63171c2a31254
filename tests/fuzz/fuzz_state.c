/* A state file, and after it messages as "TOPIC PAYLOAD". A bridge starts from the file, takes the
 * messages, draws and stops; the next one must accept what that one saved. The loop never runs, and
 * the linker puts the stand-ins below in place of the broker, the ports and waiting for the disk.
 */
#include "daemon/screens/internal.h"
#include "daemon/store/store.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/sources.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct broker *__wrap_broker_new(void);
void __wrap_serial_open(void);
int __wrap_fsync(int descriptor);

struct broker *__wrap_broker_new(void)
{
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
    return bridge_new(config);
}

static void deliver(struct bridge *bridge, struct input part)
{
    AUTO_FREE char *topic = xmemdup(part.bytes, part.size);
    char *space = strchr(topic, ' ');
    if (!space)
        return;
    *space = '\0';
    const struct broker_message message = {topic, space + 1, topic + part.size - space - 1};
    inbox_receive(bridge, &message);
    sources_receive(bridge, &message);
}

/* The greeting and the probe act on what the driver remembered. */
static void use_device(struct target *target)
{
    AUTO_REQUEST struct request request = {.display = &target->device->display};
    const struct driver *driver = request.display->driver;
    request_builder *const builders[] = {driver->probe, driver->greet, driver->poll};
    struct fault fault;
    for (size_t i = 0; i < COUNT(builders); i++)
        REQUIRE(!builders[i] || builders[i](&request, &fault));
    REQUIRE(screen_set_levels(target->screen, &request, &fault));
    if (screen_draw(target->screen, &request, DRAW_CHANGES, &fault) == PREPARE_FAILED)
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
        deliver(bridge, input_take_part(&input));
    for (size_t i = 0; i < bridge->config->device_count; i++)
        use_device(bridge->targets[i]);
    bridge_free(bridge);

    bridge = start(folder);
    REQUIRE(!store_error(bridge->store));
    bridge_free(bridge);
    remove_folder(folder);
    return 0;
}
