#include "daemon/topics/ids.h"

#include <string.h>

#define SPACE " \t\r\n"

enum { SAFE_DIGITS = 18 };

/* The closing quote, or the end of the text. */
static char *string_end(char *opening)
{
    char *at = opening + 1;
    while (*at && *at != '"')
        at += 1 + (*at == '\\' && at[1]);
    return at;
}

/* The number after a key, if jansson might not give it back as it was written; or NULL. */
static char *unsafe_number(char *after_key, size_t *size)
{
    char *colon = after_key + strspn(after_key, SPACE);
    if (*colon != ':')
        return NULL;
    char *number = colon + 1 + strspn(colon + 1, SPACE);
    *size = strspn(number, "0123456789+-.eE");
    return *size <= SAFE_DIGITS && *size == strspn(number, "0123456789") ? NULL : number;
}

/* If such a number follows the key, returns it as new JSON and leaves a 0 there. */
static json_t *lift_number(char *after_key)
{
    size_t size;
    char *number = unsafe_number(after_key, &size);
    if (!number)
        return NULL;
    AUTO_JSON json_t *valid =
        json_loadb(number, size, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    if (!valid)
        return NULL;
    json_t *kept = json_text_verbatim(number, size);
    memset(number, ' ', size);
    *number = '0';
    return kept;
}

/* A new array of pairs: a command's place in the message, and its id. */
static json_t *lift_ids(char *text)
{
    json_t *ids = json_array();
    int depth = 0, place = 0;
    bool in_array = text[strcspn(text, "[{")] == '[';
    for (char *at = text; at && *at; at = *at ? strpbrk(at + 1, "\"[]{},") : NULL) {
        depth += (*at == '[' || *at == '{') - (*at == ']' || *at == '}');
        place += in_array && depth == 1 && *at == ',';
        bool is_id = depth == 1 + in_array && strncmp(at, "\"id\"", 4) == 0;
        json_t *id = is_id ? lift_number(at + 4) : NULL;
        if (id)
            json_array_append_new(ids, json_pack("[i, o]", place, id));
        if (*at == '"')
            at = string_end(at);
    }
    return ids;
}

/* Spares most messages the walk through their structure. */
static bool any_needs_keeping(char *text)
{
    for (char *at = text; (at = strstr(at, "\"id\"")); at += 3)
        if (unsafe_number(at + 4, &(size_t){0}))
            return true;
    return false;
}

json_t *parse_keeping_ids(const struct broker_message *message, struct fault *fault)
{
    AUTO_FREE char *text = xmemdup(message->payload, message->size);
    AUTO_JSON json_t *ids = any_needs_keeping(text) ? lift_ids(text) : NULL;
    json_t *json = json_text_parse(text, message->size, NULL, fault), *pair;
    size_t i;
    json_array_foreach(ids, i, pair) {
        size_t place = json_integer_value(json_array_get(pair, 0));
        json_object_set(json_is_array(json) ? json_array_get(json, place) : json, "id",
                        json_array_get(pair, 1));
    }
    return json;
}
