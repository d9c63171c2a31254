/* Changing bytes at random mostly makes JSON that is refused at once. So two times in three, where
 * a part of the input is JSON, one value in it is changed instead. */
#include "common/json_text.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>

/* Absent where only the seeds are replayed. */
size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size, size_t room) __attribute__((weak));
size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed);

/* Lists every value within `json` as [its holder, its key or index]. */
static void list_places(json_t *json, json_t *places)
{
    const char *key;
    size_t index;
    json_t *member;
    json_object_foreach(json, key, member) {
        json_array_append_new(places, json_pack("[O, s]", json, key));
        list_places(member, places);
    }
    json_array_foreach(json, index, member) {
        json_array_append_new(places, json_pack("[O, I]", json, (json_int_t)index));
        list_places(member, places);
    }
}

static json_t *any_of(json_t *array, unsigned *seed)
{
    return json_array_get(array, rand_r(seed) % json_array_size(array));
}

static json_t *value_at(json_t *place)
{
    json_t *holder = json_array_get(place, 0), *key = json_array_get(place, 1);
    return json_is_array(holder) ? json_array_get(holder, json_integer_value(key))
                                 : json_object_get(holder, json_string_value(key));
}

/* NULL if the result is not UTF-8. */
static json_t *mutate_string(json_t *old)
{
    char text[256];
    snprintf(text, sizeof text, "%s", json_is_string(old) ? json_string_value(old) : "");
    return json_stringn(text, LLVMFuzzerMutate((uint8_t *)text, strlen(text), sizeof text));
}

static json_t *new_value(json_t *old, json_t *places, unsigned *seed)
{
    static const char edges[] =
        "[null, true, false, 0, -1, 1, 0.5, -1e-320, 255, 256, 4096, 65536, 2147483648, 1e15, "
        "-1e15, 1e308, 9223372036854775807, -9223372036854775808, \"\", \"\\u0000\", [], {}, [[]]]";
    AUTO_JSON json_t *values = json_loads(edges, JSON_ALLOW_NUL, NULL);
    switch (rand_r(seed) % 4) {
    case 0:
        return json_deep_copy(value_at(any_of(places, seed)));
    case 1:
        return json_is_number(old) ? json_integer(rand_r(seed) % 300) : mutate_string(old);
    default:
        return json_incref(any_of(values, seed));
    }
}

/* Removes, replaces or adds one value. */
static void change_value(json_t *places, unsigned *seed)
{
    json_t *place = any_of(places, seed);
    json_t *holder = json_array_get(place, 0), *key = json_array_get(place, 1);
    int kind = rand_r(seed) % 5;
    bool adds = kind == 1;
    AUTO_JSON json_t *value = kind ? new_value(value_at(place), places, seed) : NULL;
    AUTO_JSON json_t *other_key = rand_r(seed) % 2
                                      ? mutate_string(NULL)
                                      : json_incref(json_array_get(any_of(places, seed), 1));
    if (!adds && json_is_array(holder))
        json_array_remove(holder, json_integer_value(key));
    else if (!value)
        json_object_del(holder, json_string_value(key));
    if (value && json_is_array(holder))
        json_array_insert(holder, json_integer_value(key), value);
    else if (value)
        json_object_set(holder, json_string_value(adds ? other_key : key), value);
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size, size_t room, unsigned seed)
{
    for (struct input rest = {bytes, rand_r(&seed) % 3 ? size : 0}; rest.size;) {
        struct input part = input_take_part(&rest);
        AUTO_JSON json_t *json = json_loadb((char *)part.bytes, part.size, JSON_ALLOW_NUL, NULL);
        AUTO_JSON json_t *places = json_array();
        list_places(json, places);
        if (json_array_size(places) == 0)
            continue;
        change_value(places, &seed);
        AUTO_BUF struct buf changed = {0};
        buf_add(&changed, bytes, part.bytes - bytes);
        json_text_add(&changed, json);
        buf_add(&changed, part.bytes + part.size, bytes + size - part.bytes - part.size);
        if (changed.size <= room)
            return (uint8_t *)mempcpy(bytes, changed.bytes, changed.size) - bytes;
    }
    return LLVMFuzzerMutate(bytes, size, room);
}
