#include "protocols/request.h"

#include <string.h>

struct packet *request_add(struct request *request, const void *bytes, size_t size)
{
    struct packet *packet = xmalloc(sizeof *packet + size);
    *packet = (struct packet){.size = size};
    if (size)
        memcpy(packet->bytes, bytes, size);
    *(request->last ? &request->last->next : &request->first) = packet;
    request->last = packet;
    request->size += size;
    return packet;
}

void request_set_data(struct request *request, json_t *data)
{
    json_decref(request->data);
    request->data = data;
}

void request_truncate(struct request *request, struct packet *last)
{
    struct packet **rest = last ? &last->next : &request->first;
    while (*rest) {
        struct packet *packet = *rest;
        *rest = packet->next;
        request->size -= packet->size;
        free(packet);
    }
    request->last = last;
}

void request_clear(struct request *request)
{
    request_truncate(request, NULL);
    json_decref(request->data);
    *request = (struct request){.display = request->display, .now = request->now};
}
