/* Takes Pd's flags, and plays the patch in two instances of libpd. The first loads the externals and is then freed,
 * so a symbol that they had kept from it would show in the second, which is the one that prints. */
#include <stdio.h>
#include <string.h>

#include "z_libpd.h"

static int is_over;

static void print(const char *text) { fputs(text, stderr); }

static void ignore(const char *text) { (void)text; }

static void end(const char *receiver, const char *selector, int count, t_atom *atoms) {
    (void)receiver, (void)selector, (void)count, (void)atoms;
    is_over = 1;
}

/* A patch must not end the program, so its `pd quit` goes to another receiver. */
static int redirect_quit(const char *path) {
    static char text[1 << 20];
    FILE *file = fopen(path, "r+");
    if (!file) return 0;
    size_t length = fread(text, 1, sizeof text - 1, file);
    char *quit = strstr(text, "pd quit");
    if (quit) memcpy(quit, "my", 2);
    rewind(file);
    fwrite(text, 1, length, file);
    return fclose(file) == 0;
}

int main(int count, char **arguments) {
    const char *externals = arguments[count - 3];
    char *folder = arguments[count - 1], *name = strrchr(folder, '/');
    if (!redirect_quit(folder)) return 1;
    *name++ = 0;
    libpd_init();
    for (int round = 0; round < 2; round++) {
        float silence[64] = {0};
        t_pdinstance *instance = libpd_new_instance();
        libpd_set_instance(instance);
        libpd_set_printhook(round ? print : ignore);
        libpd_set_messagehook(end);
        libpd_add_to_search_path(externals);
        libpd_init_audio(0, 1, 48000);
        void *receiver = libpd_bind("my");
        is_over = 0;
        void *patch = libpd_openfile(name, folder);
        while (patch && !is_over) libpd_process_float(1, silence, silence);
        libpd_closefile(patch);
        libpd_unbind(receiver);
        libpd_set_instance(libpd_main_instance());
        libpd_free_instance(instance);
    }
    return 0;
}
