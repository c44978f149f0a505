// Timer 2 ticks twice in each sample interval, and each tick starts one conversion: A0, then A1.
// So the skew is half an interval, however long the converter and the interrupt take.
#pragma once

#include <Arduino.h>
#include <util/atomic.h>

#include "config.h"

namespace sampler {

constexpr uint16_t CAPACITY = 256;  // samples; a byte then wraps as an index into the ring
constexpr uint8_t FRAME_SAMPLES = 32;
constexpr uint32_t BURST_NS = 100000;
// A sample takes 44 bits on the wire, framing included; 57.6 leaves room for answers and for catching up.
constexpr uint32_t STREAM_NS = 57600000000ULL / BAUD > BURST_NS ? 57600000000ULL / BAUD : BURST_NS;
constexpr uint32_t LONGEST_NS = 32000000;
constexpr uint8_t LONGEST_WAIT_MS = 20;  // a slow stream sends part-filled frames, so that the screen moves

struct __attribute__((packed)) Timing {
  uint32_t intervalNs, skewNs, burstLength;
};

struct __attribute__((packed)) Samples {
  uint32_t index;
  uint16_t codes[FRAME_SAMPLES][2];
};

Timing timing;
volatile uint16_t ring[CAPACITY][2];
volatile uint32_t taken;  // samples since the start
volatile uint16_t leftInBurst;  // 0 in a stream
volatile int8_t converting;  // the input, or -1 before the first tick
uint32_t sent;
uint32_t sentAtMs;

inline void tick() {
  const int8_t finished = converting;
  const uint16_t code = ADC;
  converting = finished == 0;
  ADMUX = _BV(REFS0) | converting;
  ADCSRA |= _BV(ADSC);
  if (finished < 0) return;
  ring[static_cast<uint8_t>(taken)][finished] = code;
  if (finished == 1) {
    taken++;
    if (leftInBurst && --leftInBurst == 0) TIMSK2 = 0;
  }
}

inline void resume() {
  // This also spends the converter's first conversion, which takes twice as long and would be late.
  ADMUX = _BV(REFS0);
  ADCSRA |= _BV(ADSC);
  loop_until_bit_is_clear(ADCSRA, ADSC);
  converting = -1;
  leftInBurst = timing.burstLength;
  TCNT2 = 0;
  TIFR2 = _BV(OCF2A);
  TIMSK2 = _BV(OCIE2A);
}

inline void stop() {
  TIMSK2 = 0;
  timing = {};
  taken = sent = 0;
}

inline void start(uint32_t intervalNs, uint32_t burstLength) {
  static const uint16_t DIVIDERS[] = {8, 32, 64, 128, 256, 1024};  // clock selections 2 to 7
  constexpr uint32_t CYCLES_PER_US = F_CPU / 1000000;
  stop();
  intervalNs = constrain(intervalNs, burstLength ? BURST_NS : STREAM_NS, LONGEST_NS);
  const uint32_t wantedCycles = (intervalNs * CYCLES_PER_US + 1999) / 2000;  // in a tick
  uint8_t choice = 0;
  while (choice < 5 && wantedCycles > 256UL * DIVIDERS[choice]) choice++;
  const uint16_t counts = (wantedCycles + DIVIDERS[choice] - 1) / DIVIDERS[choice];
  const uint32_t cycles = static_cast<uint32_t>(counts) * DIVIDERS[choice];
  const uint32_t tickNs = cycles * 1000 / CYCLES_PER_US;
  timing = {2 * tickNs, tickNs, min(burstLength, CAPACITY)};

  // The slowest, so most accurate, converter clock that is done in a tick: 14 clocks, and 300 cycles for a late start.
  uint8_t halvings = 7;
  while ((14UL << halvings) + 300 > cycles) halvings--;
  ADCSRA = _BV(ADEN) | halvings;
  DIDR0 = _BV(ADC0D) | _BV(ADC1D);
  TCCR2A = _BV(WGM21);
  TCCR2B = choice + 2;
  OCR2A = counts - 1;
  resume();
}

// Fills `out` and gives its size in bytes, or 0 if nothing is due.
inline uint8_t collect(Samples &out) {
  if (!timing.intervalNs) return 0;
  uint32_t waiting;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { waiting = taken - sent; }
  if (timing.burstLength) {
    if (TIMSK2) return 0;  // the port stays quiet during a burst, as its interrupts would jitter the ticks
    if (taken == sent) {
      Serial.flush();
      resume();
      return 0;
    }
    waiting = taken - sent;
  } else if (waiting > CAPACITY - FRAME_SAMPLES) {  // about to be overwritten: skip, and let the index show the gap
    sent += waiting - FRAME_SAMPLES;
    waiting = FRAME_SAMPLES;
  } else if (!waiting || (waiting < FRAME_SAMPLES && millis() - sentAtMs < LONGEST_WAIT_MS)) {
    return 0;
  }
  const uint8_t count = min(waiting, FRAME_SAMPLES);
  out.index = sent;
  for (uint8_t i = 0; i < count; i++, sent++) {
    for (uint8_t input = 0; input < 2; input++) out.codes[i][input] = ring[static_cast<uint8_t>(sent)][input];
  }
  sentAtMs = millis();
  return sizeof out.index + count * sizeof out.codes[0];
}

}  // namespace sampler

ISR(TIMER2_COMPA_vect) { sampler::tick(); }
