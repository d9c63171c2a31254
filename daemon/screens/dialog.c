/* A button's question, or an input's keypad, while it stands in place of the page. */
#include "daemon/screens/internal.h"
#include "daemon/screens/keypad.h"

#include "common/text.h"

#include <string.h>

enum { ABANDONED_MS = 30000, ENTRY_LIMIT = 100 };

struct dialog {
    const struct button_config *button;
    const struct page_config *page; /* that has the button */
    const struct expression *when;  /* of the button, or NULL */
    struct box box;                 /* of the button */
    struct buf entry;
    bool typed;      /* until then the entry is the present value, which the first key replaces */
    char *complaint; /* about the entry, or NULL */
    unsigned shifts;
    int64_t closes_at;
};

void dialog_close(struct screen *screen)
{
    struct dialog *dialog = screen->dialog;
    if (!dialog)
        return;
    buf_free(&dialog->entry);
    free(dialog->complaint);
    free(dialog);
    screen->dialog = NULL;
    screen->shows_dialog = false;
}

void dialog_open(struct screen *screen, const struct widget_config *widget, struct box box)
{
    dialog_close(screen);
    screen->dialog = xmalloc(sizeof *screen->dialog);
    *screen->dialog = (struct dialog){widget->button, screen->shown_page, widget->when, box,
                                      .closes_at = clock_ms() + ABANDONED_MS};
    screen_outdate(screen);
}

static void show_present_value(struct dialog *dialog, struct facts *facts)
{
    const struct field_config *field = dialog->button->input;
    struct field_value value = facts->value(facts->context, field);
    buf_free(&dialog->entry);
    if (value.known && field->type == FIELD_SWITCH)
        field_label(field, &value, &dialog->entry);
    else if (value.known)
        field_format(field, &value, &dialog->entry);
}

static void lay_out(const struct screen *screen, struct dialog *dialog, struct facts *facts,
                    struct scene *scene)
{
    const struct button_config *button = dialog->button;
    const struct display *display = &screen->device->display;
    if (button->input) {
        if (!dialog->typed)
            show_present_value(dialog, facts);
        AUTO_FREE char *title = text_heading(button->name);
        keypad_lay_out(scene, display,
                       &(struct keypad){button->input, dialog->complaint ?: title,
                                        buf_text(&dialog->entry), dialog->shifts});
    } else {
        AUTO_BUF struct buf question = {0};
        template_render(&button->question, facts, &question);
        question_lay_out(scene, display, buf_text(&question), dialog->box);
    }
}

/* It goes with its button. And a page that takes over is an alarm, which no keypad may hide. */
static bool stands(const struct screen *screen, const struct dialog *dialog, struct facts *facts)
{
    const struct page_config *urgent = page_taking_over(screen, facts);
    return clock_ms() < dialog->closes_at && (!urgent || urgent == dialog->page) &&
           expression_holds(dialog->page->when, facts) && expression_holds(dialog->when, facts);
}

bool dialog_compose(struct screen *screen, struct facts *facts, struct scene *scene)
{
    struct dialog *dialog = screen->dialog;
    if (dialog && !stands(screen, dialog, facts))
        dialog_close(screen);
    if (!screen->dialog)
        return false;
    facts_expire(facts, dialog->closes_at - clock_ms());
    lay_out(screen, dialog, facts, scene);
    return true;
}

/* Takes over `value`. An entry that the field refuses stays, to be corrected. */
static void enter(struct screen *screen, json_t *value)
{
    const struct field_config *field = screen->dialog->button->input;
    AUTO_JSON json_t *settings = json_pack("{s:o}", field->name, value);
    struct field_change change;
    struct fault fault;
    if (!field_parse(field, value, &change, &fault)) {
        const char *name_end = *fault.message == '"' ? strstr(fault.message, "\" ") : NULL;
        screen->dialog->complaint = xstrdup(name_end ? name_end + 2 : fault.message);
        return;
    }
    free(change.value.text);
    dialog_close(screen);
    struct action action = {ACTION_SET, .literal = true, .json = settings};
    TELL(screen->screens->listeners, pressed, screen->config, &(struct actions){&action, 1});
}

static void type(struct dialog *dialog, int key)
{
    struct buf *entry = &dialog->entry;
    const struct field_config *field = dialog->button->input;
    if (key == KEY_CLEAR || (!dialog->typed && key != KEY_DELETE))
        buf_free(entry);
    dialog->typed = true;
    while (key == KEY_DELETE && entry->size > 0) {
        bool continues = (entry->bytes[--entry->size] & 0xc0) == 0x80;
        entry->bytes[entry->size] = '\0';
        if (!continues)
            break;
    }
    size_t room = field->type == FIELD_TEXT && field->max < ENTRY_LIMIT ? field->max : ENTRY_LIMIT;
    if (key < KEY_OK && text_length(buf_text(entry), entry->size) < room)
        buf_add_byte(entry, key);
}

static void press_keypad(struct screen *screen, struct dialog *dialog, int key)
{
    const struct field_config *field = dialog->button->input;
    if (key == KEY_SHIFT)
        dialog->shifts++;
    else if (key >= KEY_OPTION)
        enter(screen, field_to_json(field, &(struct field_value){true, key - KEY_OPTION}));
    else if (key != KEY_OK)
        type(dialog, key);
    else if (dialog->typed && (dialog->entry.size || field->type == FIELD_TEXT))
        enter(screen, json_string(buf_text(&dialog->entry)));
    else
        dialog_close(screen);
}

void dialog_press(struct screen *screen, int key)
{
    struct dialog *dialog = screen->dialog;
    const struct button_config *button = dialog->button;
    dialog->closes_at = clock_ms() + ABANDONED_MS;
    free(dialog->complaint);
    dialog->complaint = NULL;
    screen_outdate(screen);
    if (key == KEY_CANCEL) {
        dialog_close(screen);
    } else if (button->input) {
        press_keypad(screen, dialog, key);
    } else {
        dialog_close(screen);
        TELL(screen->screens->listeners, pressed, screen->config, &button->actions);
    }
}
