// R_c, E1, C and V_syn. Every pin is an input until its output is set, and again after release().
#pragma once

#include <Arduino.h>

#include "config.h"

namespace outputs {

enum : uint8_t { R_C, E1_1, E1_2, C_1, C_2, V_SYN, LEVELS = V_SYN };

constexpr uint8_t POT_TOP_TAP = 255, POT_POWER_ON_TAP = 127;
constexpr uint16_t E1_STEPS = 4096;
constexpr uint16_t DAC_B = 0x8000, DAC_GAIN_1 = 0x2000, DAC_ON = 0x1000;  // above the 12 bits of the code
constexpr uint8_t E1_PINS[2] = {9, 10};  // timer 1's own

float levels[LEVELS] = {NAN, NAN, NAN, NAN, NAN};  // what the written codes stand for; NAN while not driven
bool pulsing = false;
uint32_t pulsedAtMs;

inline bool fitted(uint8_t output) { return (FITTED) >> output & 1; }

inline void drivePin(uint8_t pin, bool high) {
  digitalWrite(pin, high);
  pinMode(pin, OUTPUT);
}

inline uint16_t nearestStep(float fraction, uint16_t steps) { return constrain(fraction, 0, 1) * steps + 0.5; }

inline void floatPin(uint8_t pin) {
  digitalWrite(pin, LOW);
  pinMode(pin, INPUT);
}

// SPI mode 0. The three pins are inputs again afterwards.
inline void sendWord(uint8_t selectPin, uint16_t bits) {
  drivePin(CLOCK_PIN, LOW);
  drivePin(DATA_PIN, LOW);
  drivePin(selectPin, LOW);
  shiftOut(DATA_PIN, CLOCK_PIN, MSBFIRST, highByte(bits));
  shiftOut(DATA_PIN, CLOCK_PIN, MSBFIRST, lowByte(bits));
  digitalWrite(selectPin, HIGH);
  pinMode(selectPin, INPUT);  // never low on the way: its pull-up takes over
  floatPin(DATA_PIN);
  floatPin(CLOCK_PIN);
}

inline void writePot(uint8_t tap) { sendWord(POT_SELECT_PIN, tap); }  // a high byte of 0 writes the wiper register

inline void writeDac(uint8_t cell, uint16_t bits) { sendWord(DAC_SELECT_PIN, (cell ? DAC_B : 0) | DAC_GAIN_1 | bits); }

inline float setResistor(float ohms) {
  const uint8_t tap = nearestStep((ohms - POT_LEAST_OHMS) / POT_TRACK_OHMS, POT_TOP_TAP);
  writePot(tap);
  return POT_LEAST_OHMS + POT_TRACK_OHMS * tap / POT_TOP_TAP;
}

inline void writePwm(uint8_t cell, uint16_t highSteps) {
  // Fast PWM with ICR1 as its top, undivided: 3.9 kHz. A pin is high for OCR + 1 counts, so 0 needs the PWM off.
  TCCR1A = (TCCR1A & (_BV(COM1A1) | _BV(COM1B1))) | _BV(WGM11);
  TCCR1B = _BV(WGM13) | _BV(WGM12) | _BV(CS10);
  ICR1 = E1_STEPS - 1;
  if (highSteps) {
    (cell ? OCR1B : OCR1A) = highSteps - 1;
    TCCR1A |= cell ? _BV(COM1B1) : _BV(COM1A1);
    pinMode(E1_PINS[cell], OUTPUT);
  } else {
    drivePin(E1_PINS[cell], LOW);  // digitalWrite disconnects the PWM
  }
}

inline float setBias(uint8_t cell, float volts) {
  uint16_t steps = nearestStep(volts / E1_FULL_VOLTS[cell], E1_STEPS);
  if (E1_BY_DAC) {
    if (steps == E1_STEPS) steps--;  // its highest code is one short of full scale
    writeDac(cell, DAC_ON | steps);
  } else {
    writePwm(cell, steps);
  }
  return E1_FULL_VOLTS[cell] * steps / E1_STEPS;
}

inline void releaseBias(uint8_t cell) {
  if (E1_BY_DAC) writeDac(cell, 0);  // shuts that output down
  else floatPin(E1_PINS[cell]);
}

inline float bankFarads(uint8_t cell, uint8_t switches) {
  float farads = FIXED_FARADS[cell];
  for (uint8_t i = 0; i < 3; i++) farads += bitRead(switches, i) * BANK_FARADS[cell][i];
  return farads;
}

inline float setCapacitor(uint8_t cell, float farads) {
  farads = min(farads, bankFarads(cell, 7));  // or rounding would make all settings equally far from a huge value
  uint8_t best = 0;
  for (uint8_t switches = 1; switches < 8; switches++) {
    if (fabs(bankFarads(cell, switches) - farads) < fabs(bankFarads(cell, best) - farads)) best = switches;
  }
  for (uint8_t i = 0; i < 3; i++) drivePin(BANK_PINS[cell][i], bitRead(best, i));
  return bankFarads(cell, best);
}

inline void set(uint8_t output, float value) {
  if (output == R_C) levels[output] = setResistor(value);
  else if (output <= E1_2) levels[output] = setBias(output - E1_1, value);
  else levels[output] = setCapacitor(output - C_1, value);
}

inline void pulse() {
  drivePin(V_SYN_PIN, HIGH);
  pulsing = true;
  pulsedAtMs = millis();
}

inline void endPulse() {
  if (pulsing) floatPin(V_SYN_PIN);
  pulsing = false;
}

inline void poll() {
  if (millis() - pulsedAtMs >= V_SYN_MILLISECONDS) endPulse();
}

// Leaves everything as it is at power-on.
inline void release() {
  endPulse();
  if (!isnan(levels[R_C])) writePot(POT_POWER_ON_TAP);
  for (uint8_t cell = 0; cell < 2; cell++) {
    if (!isnan(levels[E1_1 + cell])) releaseBias(cell);
    for (uint8_t i = 0; i < 3 && !isnan(levels[C_1 + cell]); i++) floatPin(BANK_PINS[cell][i]);
  }
  for (float &level : levels) level = NAN;
}

}  // namespace outputs
