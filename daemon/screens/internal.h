/* What the files of this folder share:
 *
 *   screens.c        the set of screens, and the news that reaches them
 *   compose.c        what one should show, as a scene
 *   page.c           which page, and which of its widgets
 *   facts.c          what it reads for that
 *   dialog.c         a question or keypad in place of the page; keypad.c lays those out
 *   blink.c          blinking
 *   screen.c         draws that, and knows what the display shows
 *   sync.c           when it does so
 *   difference.c     the packets from one scene to the next
 *   broadcast.c      a screen that is shown by all the cards of a bus
 *   identify.c       the test screen
 *   touch.c          which button was touched
 *   notifications.c  their queue
 *   commands.c       messages of commands, shared out among displays */
#pragma once

#include "common/listeners.h"
#include "daemon/roster.h"
#include "daemon/screens/follow.h"
#include "daemon/screens/levels.h"
#include "daemon/screens/message.h"
#include "daemon/screens/pictures.h"
#include "daemon/screens/refusals.h"
#include "daemon/screens/screens.h"
#include "daemon/screens/wording.h"

struct notification {
    struct notification *next;
    char *text, *name;
    struct style style;
    int priority;
    bool beep;    /* is still to sound */
    bool refused; /* by the display: it is passed over until that may have changed */
    bool stays_for_a_pass;
    bool identifies; /* it is the test screen, and has no text */
    unsigned serial; /* tells it from the screen's others */
    int64_t left_ms; /* on top; 0 is for ever */
};

struct blink {
    int64_t lit_at; /* when the display confirmed the lit half, or 0 */
    int64_t dark_until;
    bool lighting; /* that is on its way */
};

/* Of the rotation. */
struct turn {
    const struct page_config *page; /* only to compare with `shown_page` */
    int64_t ends_at;
    int64_t lag_ms; /* for which earlier pages have stayed beyond their turns */
    bool extended;
};

struct screen {
    struct screens *screens;
    const struct target_config *config;
    struct device *device;
    TAILQ_ENTRY(screen) among_outdated;
    bool outdated;
    unsigned shares;            /* of commands to groups, which it has yet to be given */
    struct screen *broadcaster; /* on its bus, or NULL */
    struct screen *next_on_bus; /* the list that a broadcaster heads */

    /* What it should show. */
    struct message_state message;
    struct notification *notifications; /* the top one first */
    int64_t on_top_since;
    struct dialog *dialog;     /* or NULL */
    struct follower *follower; /* or NULL */
    struct turn turn;
    uint64_t fields_read; /* for facts.c */
    bool presence_read;
    unsigned notified; /* the last serial of a notification */
    struct picture_waiter waiter;
    int64_t read_since, retry_since; /* for its picture orders */

    /* What it shows, once what is queued has arrived. */
    struct scene shown;
    const struct page_config *shown_page; /* or NULL */
    struct wording wording;
    struct blink blink;
    struct level levels[LEVEL_KINDS];
    struct refusals refusals;
    bool shows_dialog;
    bool parted;   /* it has been given its `on_stop` */
    bool laid_out; /* `shown` can be trusted */
    bool drew_all;
    bool drawing;          /* packets of ours are on their way */
    bool refreshes;        /* the next drawing repeats what stands still */
    bool occupied;         /* we put something there, which we must also remove */
    bool disturbed, wiped; /* by native commands */
    unsigned epoch;        /* counts the times that all this was forgotten */
    char *pressed;         /* the button that is held, or NULL */

    struct job *sync;  /* queued or in flight, or NULL */
    bool sync_again;   /* something changed after `sync` was made, or it left something out */
    bool behind;       /* the last attempt failed, or waits for a picture */
    unsigned draw_ops; /* queued ops, each of which will bring the scene up to date */
    int64_t refresh_at, retry_at, page_at, blink_at;
    struct timer timer;
};

struct batches {
    STAILQ_HEAD(, batch) waiting;
    size_t weight;   /* of those */
    size_t unasked;  /* of that, the configuration's */
    size_t promised; /* the room that the results of queued commands to large groups will take */
    struct timer timer;
};

struct screens {
    struct roster roster;
    struct devices *devices;
    struct fields *fields;
    struct images images;
    struct pictures *pictures;
    struct batches batches;
    TAILQ_HEAD(, screen) outdated;
    struct timer catch_up, presence_changed;
    bool catching_up;
    bool presence_read; /* by any screen */
    bool parting;       /* `on_stop` has begun */
    int64_t started_at;
    struct screen_listener *listeners;
    struct device_listener device_listener;
    struct field_listener field_listener;
};

static inline struct screen *screen_of(const struct screens *screens,
                                       const struct target_config *device)
{
    return screens->roster.items[device->index];
}

static inline void screen_tell(const struct screen *screen, enum screen_news news)
{
    TELL(screen->screens->listeners, changed, screen->config, news);
}

/* Nothing blinks or is moved on: nobody would see it, or the daemon is about to leave it so. */
static inline bool screen_stands_still(const struct screen *screen)
{
    return screen->screens->parting || levels_dark(screen);
}

/* It is then saved as `occupied` throughout, so that pages which come and go write nothing. */
static inline bool pages_own_screen(const struct screen *screen)
{
    return screen->config->device->page_count && !screen->config->device->on_blank;
}

/* screens.c */
/* As screen_update(), but in its turn, and not before the fields' step is over. */
void screen_outdate(struct screen *screen);
/* The same outside a step. */
void screen_outdate_soon(struct screen *screen);

/* broadcast.c */
void broadcast_configure(const struct screens *screens);
/* NULL unless it is a broadcaster with cards beside it. */
struct screen *first_in_audience(const struct screen *screen);
bool broadcast_holds(const struct screen *card);
/* The screen has drawn, or has nothing more to show: its audience no longer shows its own. */
void broadcast_changed(const struct screen *screen);
/* The card has lost the broadcast, or drawn over it. */
void broadcast_restore(const struct screen *card);

/* compose.c */
struct composition {
    struct scene scene;
    const struct page_config *page; /* or NULL */
    enum layer layer;
    unsigned notification; /* its serial, or 0 */
    bool dialog;
    bool outdated;      /* it is of a moment ago */
    bool empty;         /* there is nothing of ours to show */
    int64_t changes_at; /* by itself, through a clock or rotation; or 0 */
};

/* False while a picture is being converted. The caller frees the scene either way. */
bool compose(struct screen *screen, struct composition *out);

/* Adds a widget that has no picture, unless the display cannot show it there. Takes over its text.
 */
bool compose_add(struct scene *scene, const struct display *display, struct widget widget,
                 struct fault *fault);
enum preparation compose_message_picture(struct screen *screen, const struct message *message,
                                         struct picture **picture, struct fault *fault);

/* difference.c. With `insist`, also what is there already. */
bool difference_draw(struct screen *screen, struct request *request,
                     const struct composition *wanted, bool insist, struct fault *fault);

/* How often the display is redrawn, or 0. */
uint32_t screen_refresh_ms(const struct screen *screen);

/* identify.c */
void identify_lay_out(const struct screen *screen, struct scene *scene);

/* page.c */
/* Each is NULL if there is none whose condition holds. */
const struct page_config *page_choose(struct screen *screen, struct facts *facts);
const struct page_config *page_taking_over(const struct screen *screen, struct facts *facts);
/* Adds the widgets, without their pictures. */
void page_lay_out(struct screen *screen, const struct page_config *page, struct facts *facts,
                  struct scene *scene);

/* facts.c */
/* A change to a field that was read through these outdates the screen. */
struct facts screen_facts(struct screen *screen);
bool screen_has_read(const struct screen *screen, const struct field_config *field);

/* dialog.c */
/* Opening and pressing are for use within a step. `box` is the button's, and `key` an `origin`. */
void dialog_open(struct screen *screen, const struct widget_config *widget, struct box box);
void dialog_press(struct screen *screen, int key);
void dialog_close(struct screen *screen);
/* False if there is none, or no longer. */
bool dialog_compose(struct screen *screen, struct facts *facts, struct scene *scene);

/* blink.c */
/* Empties the widgets that are dark now. Returns when that may change, or 0. */
int64_t blink_apply(struct screen *screen, struct scene *scene);
void blink_drawn(struct screen *screen);

/* screen.c */
struct screen *screen_new(struct screens *screens);
void screen_free(struct screen *screen);

/* What the display shows is no longer known. */
void screen_forget(struct screen *screen, enum doubt doubt);

/* A native command with these flags is about to be sent. */
void screen_disturb(struct screen *screen, unsigned flags);

enum insistence {
    DRAW_CHANGES,
    DRAW_MESSAGE, /* also a message or notification that is already there */
    DRAW_BLANK,   /* also blank a screen that we had left alone */
};

/* Appends packets, and from then on takes them to have arrived. */
enum preparation screen_draw(struct screen *screen, struct request *request,
                             enum insistence insistence, struct fault *fault);

/* The display refused what screen_draw() made last. If that was only a difference, it may have
 * restarted unnoticed, so the next is the whole screen. Returns whether that is worth a try. */
bool screen_reconsider(struct screen *screen, const struct request *request);

/* Tells how a request that screen_draw() filled in `epoch` has ended. Returns whether the fault
 * was one widget's, and has been reported as such. */
bool screen_drawn(struct screen *screen, unsigned epoch, const struct request *request,
                  const struct fault *fault);

/* sync.c */
/* Something that it shows may have changed. */
void screen_update(struct screen *screen);
void screen_plan_timer(struct screen *screen);
void screen_timer_fired(void *context);

/* touch.c */
/* Names the button in a touch event, tells the event, and acts on a press: all in one step. */
void screen_touched(struct screen *screen, json_t *event);
/* A button that `wanted` brings takes no touch until the display has confirmed that it shows it. */
void touch_mark_unseen(const struct screen *screen, struct composition *wanted);
void touch_drawn(struct screen *screen);

/* notifications.c */
/* Takes over `added` on success. The caller owns `*displaced`, which may be NULL. */
bool notifications_add(struct screen *screen, struct notification *added,
                       struct notification **displaced, struct fault *fault);
/* Undoes that, if it is still there. Takes over `displaced` in any case. */
void notifications_take_back(struct screen *screen, unsigned serial,
                             struct notification *displaced);
/* Removes the named one, or without a name the top one. Returns whether there was one. */
bool notifications_remove(struct screen *screen, const char *name);
/* The one to show, or NULL. */
struct notification *notifications_top(const struct screen *screen);
/* Gives those that were refused another chance. */
void notifications_pardon(struct screen *screen);
/* When the top one ends, or 0. */
int64_t notifications_due(const struct screen *screen);
void notification_free(struct notification *notification);

/* commands.c */
void batches_init(struct batches *batches);
void batches_free(struct batches *batches);
/* Runs configured commands, or NULL, at once and however full the queue is. */
void commands_run_first(struct screen *screen, json_t *commands);
/* Gives the screen its share of all that waits, now. */
void commands_hand_over(struct screen *screen);
/* Drops that share instead. A rule may have added to it since the display was retired. */
void commands_withdraw(struct screen *screen);
