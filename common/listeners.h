/* How a part tells its news without knowing who listens. A listener is a struct of functions, each
 * optional, that also has `context` and `next`. It is borrowed for as long as the part has news. */
#pragma once

/* Listeners are told in the order in which they were added. */
#define LISTEN(first, listener)                                                                    \
    do {                                                                                           \
        typeof(listener) *end_ = &(first);                                                         \
        while (*end_)                                                                              \
            end_ = &(*end_)->next;                                                                 \
        *end_ = (listener);                                                                        \
    } while (0)

#define TELL(first, news, ...)                                                                     \
    do {                                                                                           \
        for (typeof(*(first)) *each_ = (first); each_; each_ = each_->next)                        \
            if (each_->news)                                                                       \
                each_->news(each_->context, ##__VA_ARGS__);                                        \
    } while (0)
