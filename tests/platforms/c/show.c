/* Sends its arguments to a score, and prints what that sends. After each it lets any seek run to its end. */
#include <stdio.h>

#include "show.h"

static void print(void *user, const char *port, const show_Atom *atoms, size_t count) {
    (void)user;
    printf("%s", port);
    for (size_t position = 0; position < count; position++) {
        if (atoms[position].kind == show_Kind_Symbol) printf(" %s", atoms[position].symbol);
        else printf(" %g", atoms[position].real);
    }
    printf("\n");
}

int main(int count, char **arguments) {
    const show_Object *show = show_new(NULL, (show_Callbacks){.output = print});
    for (int position = 1; position < count; position++) {
        if (!show_send_text(show, arguments[position])) return 1;
        if (show_is_seeking(show)) printf("seeking\n");
        while (show_is_seeking(show)) show_flush(show);
    }
    show_free(show);
    return 0;
}
