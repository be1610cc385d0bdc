// The one function of bcryptprimitives.dll that Rust's standard library needs. Wine 8.0 lacks that
// library, so platforms.sh builds this in its place.

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T size) {
    return RtlGenRandom(bytes, (ULONG)size);
}
