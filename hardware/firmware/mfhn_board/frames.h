// The envelope: A5 5A | version | kind | sequence u16 | length | payload | CRC-16/CCITT-FALSE. Little-endian, as the AVR is.
#pragma once

#include <Arduino.h>
#include <util/crc16.h>

namespace frames {

constexpr uint8_t VERSION = 1;
constexpr uint8_t MARKER[2] = {0xA5, 0x5A};
constexpr uint8_t LONGEST_COMMAND = 8;

struct __attribute__((packed)) Header {
  uint8_t version, kind;
  uint16_t sequence;
  uint8_t length;
};

struct __attribute__((packed)) Command {
  Header header;
  uint8_t payload[LONGEST_COMMAND];
};

inline uint16_t crcOf(const void *data, uint8_t length, uint16_t crc = 0xFFFF) {
  for (uint8_t i = 0; i < length; i++) crc = _crc_xmodem_update(crc, static_cast<const uint8_t *>(data)[i]);
  return crc;
}

inline void send(uint8_t kind, const void *payload, uint8_t length) {
  static uint16_t sequence = 0;
  const Header header = {VERSION, kind, sequence++, length};
  const uint16_t crc = crcOf(payload, length, crcOf(&header, sizeof header));
  Serial.write(MARKER, sizeof MARKER);
  Serial.write(reinterpret_cast<const uint8_t *>(&header), sizeof header);
  Serial.write(static_cast<const uint8_t *>(payload), length);
  Serial.write(reinterpret_cast<const uint8_t *>(&crc), sizeof crc);
}

// True when a sound command has come. Whatever cannot begin one is dropped a byte at a time, so garbage hides nothing.
inline bool receive(Command &command) {
  constexpr uint8_t PAYLOAD_AT = sizeof MARKER + sizeof(Header);
  static uint8_t bytes[PAYLOAD_AT + LONGEST_COMMAND + 2];
  static uint8_t count = 0;
  for (;;) {
    const uint8_t length = count >= PAYLOAD_AT ? bytes[PAYLOAD_AT - 1] : 0;
    const bool plausible = memcmp(bytes, MARKER, min(count, sizeof MARKER)) == 0 && length <= LONGEST_COMMAND;
    const uint8_t end = PAYLOAD_AT + length;
    if (plausible && count < end + 2) {
      if (!Serial.available()) return false;
      bytes[count++] = Serial.read();
      continue;
    }
    const uint8_t *body = bytes + sizeof MARKER;
    const bool sound = plausible && crcOf(body, end - sizeof MARKER) == word(bytes[end + 1], bytes[end]);
    if (sound) {
      memset(&command, 0, sizeof command);
      memcpy(&command, body, end - sizeof MARKER);
    }
    const uint8_t used = sound ? end + 2 : 1;
    count -= used;
    memmove(bytes, bytes + used, count);
    if (sound) return true;
  }
}

}  // namespace frames
