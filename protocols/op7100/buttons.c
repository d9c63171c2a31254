/* The daemon's own buttons. One that is merely disabled would come back with enable_buttons_area.
 */
#include "protocols/op7100/op7100.h"

enum { CELLS = CELLS_ACROSS * CELLS_ACROSS };

uint64_t op7100_button_bit(int button)
{
    int cell = button - PAGE_BUTTONS;
    return cell >= 1 && cell <= CELLS ? UINT64_C(1) << (cell - 1) : 0;
}

/* The memo only grows, so that changing pages does not keep the state file busy. */
void op7100_note_button(struct display *display, int button, bool defined)
{
    struct op7100 *panel = display->state;
    uint64_t bit = op7100_button_bit(button);
    uint64_t ever = json_integer_value(json_object_get(display->memo, MEMO_BUTTONS));
    panel->buttons = defined ? panel->buttons | bit : panel->buttons & ~bit;
    if (defined && bit)
        display_remember(display, MEMO_BUTTONS, json_integer(ever | bit));
}

bool op7100_delete_old_buttons(struct request *request, uint64_t kept, struct fault *fault)
{
    const struct op7100 *panel = request->display->state;
    for (int button = PAGE_BUTTONS + 1; button <= PAGE_BUTTONS + CELLS; button++)
        if ((op7100_button_bit(button) & panel->buttons & ~kept) &&
            !op7100_delete(request, "delete_button", "button", button, fault))
            return false;
    return true;
}

/* The marker lies on the last cell, and must stay deaf. */
bool op7100_encode_enable_area(struct request *request, const struct command *command,
                               const struct args *args, struct fault *fault)
{
    if (!op7100_encode(request, command, args, fault))
        return false;
    if (arg(args, "lower_right")->number != CELLS && arg(args, "upper_left")->number != CELLS)
        return true;
    if (!command_add(request, fault, "disable_button", "{s:i}", "button", MARKER_BUTTON))
        return false;
    request->last->optional = request->last->auxiliary = true;
    return true;
}
