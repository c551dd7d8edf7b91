/* What hosts/pd/src/abi.rs takes Pd's structs to be. It asserts the same numbers of its own. */
#include <stddef.h>

#include "m_pd.h"

#include "g_canvas.h"

#ifdef _WIN32
#define HEADER 56
#else
#define HEADER 48
#endif

_Static_assert(sizeof(t_object) == HEADER, "t_object");
_Static_assert(offsetof(t_glist, gl_list) == HEADER, "gl_list");
_Static_assert(offsetof(t_gobj, g_next) == 8, "g_next");
_Static_assert(sizeof(t_atom) == 16 && offsetof(t_atom, a_w) == 8, "t_atom");
_Static_assert(offsetof(t_signal, s_vec) == 8 && offsetof(t_signal, s_sr) == 16, "t_signal");
_Static_assert(sizeof(t_int) == sizeof(void *), "t_int");
_Static_assert(sizeof(t_float) * 8 == PD_FLOATSIZE, "t_float");
