/* CRC-16 with the CCITT polynomial 0x1021: high bit first, no final XOR. Over bytes that end in
 * their own CRC, high byte first, it gives 0. */
#pragma once

#include <stddef.h>
#include <stdint.h>

uint16_t crc_ccitt(uint16_t start, const uint8_t *bytes, size_t size);

/* The one start value for which the bytes end in their own CRC. */
uint16_t crc_ccitt_start(const uint8_t *bytes, size_t size);
