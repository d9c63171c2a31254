#include "protocols/crc.h"

enum { POLYNOMIAL = 0x1021, TOP_BIT = 0x8000 };

uint16_t crc_ccitt(uint16_t start, const uint8_t *bytes, size_t size)
{
    uint16_t crc = start;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = crc & TOP_BIT ? crc << 1 ^ POLYNOMIAL : crc << 1;
    }
    return crc;
}

/* Runs the register backwards from 0. The polynomial is odd, so the low bit tells whether a step
 * applied it. */
uint16_t crc_ccitt_start(const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0;
    while (size--) {
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? (crc ^ POLYNOMIAL) >> 1 | TOP_BIT : crc >> 1;
        crc ^= bytes[size] << 8;
    }
    return crc;
}
