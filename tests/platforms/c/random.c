/* bcryptprimitives.dll, which Windows has and Wine 8 lacks. */
#include <stddef.h>

unsigned char __stdcall SystemFunction036(void *buffer, unsigned long length);

__declspec(dllexport) int __stdcall ProcessPrng(void *buffer, size_t length) { return SystemFunction036(buffer, (unsigned long)length); }
