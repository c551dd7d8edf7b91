/* MaxAPI.dll's functions; and those of MaxAudio.dll, which forwards to them. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "max.h"

Box box;
_Thread_local long inlet;
_Thread_local int is_performing, is_scheduler;
double scheduler_time = 1234.5;
char folder[2048];
const char *abstraction_folder = ".";

static struct { Method make, free, methods[MOST]; const char *names[MOST]; int types[MOST], count, is_registered; long size; } class;
static char patchers[3], proxy, outlets[MOST];

void require(int holds, const char *rule) {
    if (holds) return;
    printf("BREACH: %s\n", rule);
    exit(1);
}

static void enter(void) { require(!is_performing, "a perform routine reaches Max only by a clock"); }

API Symbol *gensym(const char *name) {
    static Symbol table[4096];
    static SRWLOCK lock;
    enter();
    AcquireSRWLockExclusive(&lock);
    Symbol *symbol = table;
    while (symbol->name && strcmp(symbol->name, name)) symbol++;
    if (!symbol->name) symbol->name = strdup(name), symbol->thing = symbol;
    ReleaseSRWLockExclusive(&lock);
    return symbol;
}

API void *class_new(const char *name, Method make_one, Method free_one, long size, Method menu, short type, ...) {
    va_list types;
    va_start(types, type);
    require(name[0] && !menu && type == A_GIMME && va_arg(types, int) == A_NOTHING && size >= 56, "class_new");
    va_end(types);
    class.make = make_one, class.free = free_one, class.size = size;
    return &class;
}

API int64_t class_addmethod(void *which, Method method, const char *name, ...) {
    va_list types;
    va_start(types, name);
    int type = va_arg(types, int);
    require(type == A_NOTHING || va_arg(types, int) == A_NOTHING, "a list of types ends with A_NOTHING");
    va_end(types);
    require(which == &class && !class.is_registered, "methods are added before the class is registered");
    class.methods[class.count] = method, class.names[class.count] = strdup(name), class.types[class.count++] = type;
    return 0;
}

API int64_t class_register(Symbol *space, void *which) {
    require(space == gensym("box") && which == &class, "class_register");
    class.is_registered = 1;
    return 0;
}

Method method_named(const char *name, int type) {
    for (int position = 0; position < class.count; position++) {
        if (strcmp(class.names[position], name)) continue;
        require(class.types[position] == type, "a method has the types that its name implies");
        return class.methods[position];
    }
    return NULL;
}

void *make(long count, Atom *atoms) {
    require(class.is_registered, "ext_main registers the class");
    box = (Box){.feedback = -1, .fatal = -1, .has_class_dsp = box.has_class_dsp};
    return ((void *(*)(Symbol *, long, Atom *))class.make)(gensym("object"), count, atoms);
}

/* Objects have pages of their own, so that any use after object_free is a crash. */
API void *object_alloc(void *which) {
    require(which == &class, "object_alloc");
    return box.object = VirtualAlloc(NULL, class.size, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE);
}

static int is_clock(const Callback *clock) { return clock >= box.clocks && clock < box.clocks + MOST && clock->method; }

API int64_t object_free(void *object) {
    enter();
    if (object != box.object) {
        require((object == &proxy || is_clock(object)) && !box.has_dsp, "z_dsp_free comes first, and a qelem has qelem_free");
        if (object != &proxy) *(Callback *)object = (Callback){0};
        return --box.parts, 0;
    }
    static const char untouched[56];
    require(!memcmp(object, untouched, sizeof untouched), "the header is Max's own");
    ((void (*)(void *))class.free)(object);
    require(!box.parts && !box.has_dsp, "an object frees its clocks, qelems and proxies, and leaves the chain");
    box.object = NULL;
    return !VirtualFree(object, 0, MEM_DECOMMIT);
}

API void *proxy_new(void *object, long number, long *slot) {
    require(object == box.object && !box.has_dsp && (char *)slot >= (char *)object + 56, "proxy_new");
    require(!box.proxy_count || box.proxies[box.proxy_count - 1] == number + 1, "inlets are made from right to left");
    box.proxies[box.proxy_count++] = number, box.parts++;
    return &proxy;
}

API long proxy_getinlet(void *object) { return require(object == box.object, "proxy_getinlet"), inlet; }

API void *outlet_new(void *object, const char *type) {
    require(object == box.object && (!type || (!strcmp(type, "signal") && box.has_dsp)), "outlet_new");
    box.is_signal_outlet[box.outlet_count] = type != NULL;
    return &outlets[box.outlet_count++];
}

static void *send_out(const char *outlet, const Symbol *selector, short count, const Atom *atoms) {
    long made = (long)(outlet - outlets), number = box.outlet_count - 1 - made;
    enter();
    require(box.object && !box.is_signal_outlet[made], "messages leave by a control outlet of a live object");
    require(InterlockedIncrement(&box.sending) == 1, "one unit's messages are not mixed with another's");
    if (box.is_quiet && number == 0) require(!box.sent++ || atoms[0].integer == box.last + 1, "no unit is lost"), box.last = atoms[0].integer;
    if (!box.is_quiet) {
        printf("out%ld:%s%s", number, selector ? " " : "", selector ? selector->name : "");
        for (const Atom *atom = atoms; atom < atoms + count; atom++) {
            if (atom->type == A_SYM) printf(" %s", atom->symbol->name);
            else printf(" %.15g", atom->type == A_LONG ? (double)atom->integer : atom->real);
        }
        printf("\n");
    }
    InterlockedDecrement(&box.sending);
    if (number == box.feedback) ((void (*)(void *))method_named("bang", A_NOTHING))(box.object);
    if (number == box.fatal) object_free(box.object);
    return NULL;
}

API void *outlet_bang(void *outlet) { return send_out(outlet, NULL, 0, NULL); }
API void *outlet_int(void *outlet, int64_t value) { return send_out(outlet, NULL, 1, &(Atom){A_LONG, .integer = value}); }
API void *outlet_float(void *outlet, double value) { return send_out(outlet, NULL, 1, &(Atom){A_FLOAT, .real = value}); }
API void *outlet_anything(void *outlet, Symbol *selector, short count, Atom *atoms) { return send_out(outlet, selector, count, atoms); }

API void *outlet_list(void *outlet, Symbol *unused, short count, Atom *atoms) {
    require(!unused && count > 1 && atoms[0].type != A_SYM, "a list starts with a number");
    return send_out(outlet, NULL, count, atoms);
}

static void print(const char *prefix, const void *object, const char *format, va_list arguments) {
    enter();
    require(!object || object == box.object, "a message leads to a live object");
    fputs(prefix, stdout), vprintf(format, arguments), puts(""), box.printed++;
}

#define PRINTER(name, prefix) \
    API void name(void *object, const char *format, ...) { \
        va_list arguments; \
        va_start(arguments, format); \
        print(prefix, object, format, arguments); \
        va_end(arguments); \
    }
PRINTER(object_error, "error: ")
PRINTER(object_post, "")

API void *clock_new(void *object, Method tick) {
    require(object == box.object, "clock_new");
    box.clocks[box.clock_count].method = tick, box.parts++;
    return &box.clocks[box.clock_count++];
}

API void clock_delay(Callback *clock, long delay) { require(is_clock(clock) && delay >= 0, "clock_delay"), clock->is_set = 1; }

API void clock_fdelay(Callback *clock, double delay) {
    require(is_clock(clock) && delay >= 0, "clock_fdelay");
    clock->due = scheduler_time + delay, clock->is_set = 1;
}

API void clock_getftime(double *time) { *time = scheduler_time; }

API void clock_unset(Callback *clock) { require(is_clock(clock), "clock_unset"), clock->is_set = 0; }

void run_clocks(void) {
    is_scheduler = 1;
    for (Callback *clock = box.clocks; clock < box.clocks + box.clock_count; clock++) {
        if (clock->due <= scheduler_time && InterlockedExchange(&clock->is_set, 0)) ((void (*)(void *))clock->method)(box.object);
    }
    is_scheduler = 0;
}

/* There is no `defer`: it reverses the order of calls, and nothing says that it drops those of a freed object. */
API void *qelem_new(void *object, Method method) {
    require(object == box.object && !box.qelem.method, "qelem_new");
    box.qelem.method = method, box.parts++;
    return &box.qelem;
}

API void qelem_set(Callback *qelem) { enter(), require(qelem == &box.qelem && qelem->method, "qelem_set"), qelem->is_set = 1; }
API void qelem_free(Callback *qelem) { require(qelem == &box.qelem && qelem->method, "qelem_free"), *qelem = (Callback){0}, box.parts--; }
API short systhread_ismainthread(void) { return !is_scheduler; }

/* A qelem is unset only after its function has been called. */
void run_qelem(void) {
    if (!box.qelem.is_set) return;
    ((void (*)(void *))box.qelem.method)(box.object);
    if (box.interruption) box.interruption(), box.interruption = NULL;
    box.qelem.is_set = 0;
}

API int64_t object_obex_lookup(void *object, Symbol *key, void **value) {
    require(object == box.object && key == gensym("#P"), "object_obex_lookup");
    return *value = patchers, 0;
}

/* The object is in a subpatcher, of an abstraction, in the top patcher. */
API void *jpatcher_get_parentpatcher(char *which) { return which < patchers + 2 ? which + 1 : NULL; }

API Symbol *jpatcher_get_filepath(const char *which) {
    char path[2200] = "";
    require(which >= patchers && which < patchers + 3 && !is_scheduler, "a patcher is asked on the main thread");
    if (which > patchers) snprintf(path, sizeof path, "%s/%.100s/test.maxpat", folder, which == patchers + 1 ? abstraction_folder : ".");
    return gensym(path);
}

API short path_nameconform(const char *path, char *conformed, long style, long type) {
    require(style == 1 && type == 3, "path_nameconform");
    return strcpy(conformed, path), 0;
}

/* The search path is the folder `library` beside the patcher. */
API int64_t path_toabsolutesystempath(short which, const char *name, char *path) {
    return which != 7 || snprintf(path, 2048, "%.1000s/library/%.500s", folder, name) < 0;
}

API short locatefile_extended(char *name, short *which, uint32_t *type, const uint32_t *types, short count) {
    char path[2048];
    require(type && !types && !count && !is_scheduler, "files are looked for on the main thread");
    path_toabsolutesystempath(*which = 7, name, path);
    return GetFileAttributesA(path) == INVALID_FILE_ATTRIBUTES;
}

API int64_t object_method_typed(void *object, Symbol *name, long count, Atom *atoms, Atom *result) {
    require(object == gensym("max")->thing && count == 1 && !result, "object_method_typed");
    return printf("max %s %s\n", name->name, atoms->symbol->name) < 0;
}

API void audio_dspinit(void *which) { require(which == &class && !class.is_registered, "class_dspinit"), box.has_class_dsp = 1; }

API void audio_setup(void *object, long signals) {
    require(object == box.object && box.has_class_dsp && !box.outlet_count, "z_dsp_setup comes after class_dspinit");
    require(!box.proxy_count || box.proxies[box.proxy_count - 1] == (signals ? signals : 1), "control inlets follow the signals");
    box.has_dsp = 1, box.signal_inlets = signals;
}

API void audio_free(void *object) { require(object == box.object && box.has_dsp, "z_dsp_free"), box.has_dsp = 0, box.perform = NULL; }

API void audio_add(void *chain, void *object, Perform perform, long flags, void *user) {
    require(chain == &box && object == box.object && !flags && !user, "dsp_add64");
    box.perform = perform;
}

float sample_rate = 44100;
API float audio_rate(void) { return sample_rate; }
