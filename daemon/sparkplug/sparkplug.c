/* wire.h    topics and payloads
 * node.h    our own node: uplink.h is its connection, herald.h publishes, samples.h lists its
 *           metrics, and commands.h writes them
 * peers.h   the nodes that sources read: peer.h follows one, and tags.h feeds the fields */
#include "daemon/sparkplug/sparkplug.h"

#include "daemon/sparkplug/node.h"
#include "daemon/sparkplug/peers.h"

struct sparkplug {
    struct node *node;
    struct peers *peers;
};

static void *sparkplug_open(const struct parts *parts)
{
    struct sparkplug *sparkplug = xmalloc(sizeof *sparkplug);
    *sparkplug = (struct sparkplug){node_new(parts), peers_new(parts)};
    return sparkplug;
}

static void sparkplug_configure(void *self)
{
    const struct sparkplug *sparkplug = self;
    node_configure(sparkplug->node);
    peers_configure(sparkplug->peers);
}

static bool sparkplug_take_leave(void *self)
{
    const struct sparkplug *sparkplug = self;
    return node_take_leave(sparkplug->node);
}

static void sparkplug_close(void *self)
{
    struct sparkplug *sparkplug = self;
    peers_free(sparkplug->peers);
    node_free(sparkplug->node);
    free(sparkplug);
}

const struct way sparkplug_way = {sparkplug_open, sparkplug_configure, sparkplug_take_leave,
                                  sparkplug_close};
