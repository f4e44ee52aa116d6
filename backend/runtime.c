/* The few functions of numba's runtime that kernels call, and the choice among the library's builds. */

#include <stdint.h>
#include <stdlib.h>

/* The start of an array's block of memory. Compiled code counts references in it, and reads `data`. */
typedef struct {
    size_t references;
    void *destructor, *destructor_data, *data;
    size_t size;
} MemInfo;

/* The kernel raises MemoryError if this returns NULL. */
MemInfo *NRT_MemInfo_alloc_aligned(size_t size, uint32_t alignment) {
    size_t extra = sizeof(MemInfo) + alignment;
    MemInfo *info = size <= SIZE_MAX - extra ? malloc(size + extra) : NULL;
    if (info) {
        char *data = (char *)(info + 1);
        *info = (MemInfo){.references = 1, .data = data + -(uintptr_t)data % alignment, .size = size};
    }
    return info;
}

void NRT_MemInfo_call_dtor(MemInfo *info) { free(info); }

/* numba reshapes only contiguous arrays, so the new strides follow from the new shape. */
int numba_attempt_nocopy_reshape(intptr_t axes, const intptr_t *shape, const intptr_t *strides, intptr_t new_axes,
                                 const intptr_t *new_shape, intptr_t *new_strides, intptr_t item_size, int fortran) {
    for (intptr_t step = 0, stride = item_size; step < new_axes; step++) {
        intptr_t axis = fortran ? step : new_axes - 1 - step;
        new_strides[axis] = stride;
        stride *= new_shape[axis];
    }
    return 1;
}

#ifdef __x86_64__
#include <cpuid.h>

static int has(unsigned leaf, unsigned in_ebx, unsigned in_ecx) {
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid_count(leaf, 0, &eax, &ebx, &ecx, &edx) && (ebx & in_ebx) == in_ebx && (ecx & in_ecx) == in_ecx;
}

static int system_saves_avx_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return (low & 6) == 6;
}

static int runs_vector_build(void) {
    unsigned v2 = bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_CMPXCHG16B;
    return has(1, 0, v2 | bit_AVX | bit_F16C | bit_FMA | bit_MOVBE | bit_OSXSAVE) && system_saves_avx_registers() &&
           has(7, bit_AVX2 | bit_BMI | bit_BMI2, 0) && has(0x80000001, 0, bit_LAHF_LM | bit_LZCNT);
}
#else
static int runs_vector_build(void) { return 0; }
#endif

/* An index into this machine's `library.TARGETS`. */
__attribute__((visibility("default"))) int best_target(void) { return runs_vector_build(); }
