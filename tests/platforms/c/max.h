/* A stand-in for Max, which stops at the first breach of a rule of its SDK. */
#include <stdint.h>

#define API __declspec(dllexport)

enum { A_NOTHING, A_LONG, A_FLOAT, A_SYM, A_GIMME = 8, A_CANT };
enum { MOST = 32 };

typedef struct { const char *name; void *thing; } Symbol;
typedef struct { short type; union { int64_t integer; double real; Symbol *symbol; }; } Atom;
typedef void (*Method)(void);
typedef void (*Perform)(void *, void *, double **, long, double **, long, long, long, void *);

/* A clock or a qelem. Only clock_fdelay waits for the scheduler's time. */
typedef struct { Method method; volatile long is_set; double due; } Callback;

/* The one object that exists at a time. Inlets and outlets are listed as they are made, from right to left. */
typedef struct {
    void *object;
    Callback clocks[MOST], qelem;
    long clock_count, parts;
    long proxies[MOST], proxy_count, signal_inlets, outlet_count;
    int is_signal_outlet[MOST], has_dsp, has_class_dsp;
    Perform perform;
    /* Outlets, from the left, that bang the object or free it; and whether outlets only count what they send. */
    long feedback, fatal;
    int is_quiet;
    /* Called once by the scheduler, as the qelem's function returns. */
    Method interruption;
    volatile long sending, sent, printed;
    int64_t last;
} Box;

extern Box box;
extern _Thread_local long inlet;
extern _Thread_local int is_performing, is_scheduler;
extern float sample_rate;
extern double scheduler_time;
extern char folder[2048];
extern const char *abstraction_folder;

void require(int holds, const char *rule);
Method method_named(const char *name, int type);
void *make(long count, Atom *atoms);
void run_clocks(void);
void run_qelem(void);
API Symbol *gensym(const char *name);
API int64_t object_free(void *object);
