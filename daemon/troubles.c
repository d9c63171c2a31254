#include "daemon/troubles.h"

#include "common/listeners.h"

void troubles_set(struct troubles *troubles, const char *key, const char *sentence)
{
    if (sentence) {
        troubles->sentences = troubles->sentences ?: json_object();
        json_object_set_new(troubles->sentences, key, json_string(sentence));
    } else if (json_object_del(troubles->sentences, key) != 0) {
        return;
    }
    TELL(troubles->listeners, changed);
}
