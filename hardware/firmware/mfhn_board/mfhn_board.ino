// MFHN Scope's board, for an Arduino Uno R3 or Nano (ATmega328P). The wiring is in config.h, the protocol in docs/reference/board.md.

#ifndef __AVR_ATmega328P__
#error "This sketch uses the timers and converter of the ATmega328P: choose an Uno R3 or a classic Nano"
#endif

#include <avr/sleep.h>

#include "config.h"
#include "frames.h"
#include "outputs.h"
#include "sampler.h"

enum Kind : uint8_t { STOP = 0x01, START, ARM, DISARM, SET, PULSE, PING, INFO = 0x81, STATE, SAMPLES };
enum Result : uint8_t { DONE, NOT_ARMED, NOT_FITTED, NOT_UNDERSTOOD };

constexpr uint16_t WATCHDOG_MS = 3000, ANNOUNCE_MS = 250;

bool armed = false;
frames::Command lastCommand;
uint8_t lastResult;
uint32_t commandedAtMs, announcedAtMs;

void announce() {
  struct __attribute__((packed)) {
    uint8_t inputs, bits, fitted;
    uint32_t streamNs, burstNs, burstLength;
    float calibration[4];
    char name[sizeof BOARD_NAME];
  } info = {2, 10, FITTED, sampler::STREAM_NS, sampler::BURST_NS, sampler::CAPACITY,
            {VOLTS_PER_CODE[0], VOLTS_AT_ZERO[0], VOLTS_PER_CODE[1], VOLTS_AT_ZERO[1]}, {}};
  static_assert(sizeof info <= 255, "BOARD_NAME is too long for a frame");
  memcpy(info.name, BOARD_NAME, sizeof BOARD_NAME);
  frames::send(INFO, &info, sizeof info - 1);
  announcedAtMs = millis();
}

void answer(uint16_t sequence) {
  struct __attribute__((packed)) {
    uint16_t answers;
    uint8_t result, armed;
    sampler::Timing timing;
    float levels[outputs::LEVELS];
  } state = {sequence, lastResult, armed, sampler::timing, {}};
  memcpy(state.levels, outputs::levels, sizeof state.levels);
  frames::send(STATE, &state, sizeof state);
}

void disarm() {
  outputs::release();
  armed = false;
}

uint8_t setOutput(const uint8_t *payload) {
  const uint8_t output = payload[0];
  float value;
  memcpy(&value, payload + 1, sizeof value);
  if (output >= outputs::LEVELS || !isfinite(value)) return NOT_UNDERSTOOD;
  if (!outputs::fitted(output)) return NOT_FITTED;
  outputs::set(output, value);
  return DONE;
}

uint8_t obey(const frames::Command &command) {
  const uint8_t kind = command.header.kind;
  const uint8_t length = kind == START ? 8 : kind == SET ? 5 : 0;
  if (command.header.version != frames::VERSION || command.header.length != length) return NOT_UNDERSTOOD;
  if ((kind == SET || kind == PULSE) && !armed) return NOT_ARMED;
  switch (kind) {
    case STOP:
      sampler::stop();
      disarm();
      announcedAtMs = millis() - ANNOUNCE_MS;
      return DONE;
    case START: {
      uint32_t wanted[2];
      memcpy(wanted, command.payload, sizeof wanted);
      sampler::start(wanted[0], wanted[1]);
      return DONE;
    }
    case ARM:
      armed = true;
      return DONE;
    case DISARM:
      disarm();
      return DONE;
    case SET:
      return setOutput(command.payload);
    case PULSE:
      if (!outputs::fitted(outputs::V_SYN)) return NOT_FITTED;
      outputs::pulse();
      return DONE;
    case PING:
      return DONE;
    default:
      return NOT_UNDERSTOOD;
  }
}

void setup() {
  Serial.begin(BAUD);
  set_sleep_mode(SLEEP_MODE_IDLE);
}

void loop() {
  frames::Command command;
  while (frames::receive(command)) {
    // A command that comes again, because its answer was lost, is answered but not done twice.
    if (memcmp(&command, &lastCommand, sizeof command) != 0) lastResult = obey(command);
    lastCommand = command;
    commandedAtMs = millis();
    answer(command.header.sequence);
  }
  if ((armed || sampler::timing.intervalNs) && millis() - commandedAtMs > WATCHDOG_MS) {  // the host has crashed or gone
    sampler::stop();
    disarm();
    lastCommand = {};
  }
  outputs::poll();

  sampler::Samples samples;
  if (const uint8_t size = sampler::collect(samples)) {
    frames::send(SAMPLES, &samples, size);
  } else if (!sampler::timing.intervalNs && millis() - announcedAtMs >= ANNOUNCE_MS) {
    announce();
  } else {
    sleep_mode();  // until the next interrupt, a millisecond at most; a resting CPU starts each tick on time
  }
}
