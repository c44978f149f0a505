// How this board is wired. Edit this file only; docs/reference/board.md has the circuits.
#pragma once

#include <Arduino.h>

constexpr char BOARD_NAME[] = "MFHN board, Arduino Uno";
constexpr uint32_t BAUD = 115200;

// Inputs: the master on A0 and the slave on A1. Circuit volts = VOLTS_AT_ZERO + code * VOLTS_PER_CODE.
// These suit the level shifter with pin = (U + 5 V) / 2. Calibrate: a USB supply may be 5 % off 5 V.
constexpr float VOLTS_PER_CODE[2] = {10.0 / 1024, 10.0 / 1024};
constexpr float VOLTS_AT_ZERO[2] = {-5.0, -5.0};

// Outputs. List those that are fitted, such as (FIT_R_C | FIT_V_SYN). The pins of the others are never touched.
enum : uint8_t { FIT_R_C = 1, FIT_E1_1 = 2, FIT_E1_2 = 4, FIT_C_1 = 8, FIT_C_2 = 16, FIT_V_SYN = 32 };
#ifndef FITTED
#define FITTED (0)
#endif

// The potentiometer and the DAC share these two pins, and each has a select pin with a pull-up.
constexpr uint8_t DATA_PIN = 11, CLOCK_PIN = 13;

// R_c: terminals B and W of an MCP41HV51-104 digital potentiometer, and any resistor in series.
constexpr uint8_t POT_SELECT_PIN = 12;
constexpr float POT_LEAST_OHMS = 150;  // at tap 0: the wiper and the series resistor
constexpr float POT_TRACK_OHMS = 100e3;  // measure it: tracks are made to 20 %

// E1, divided and buffered: 12-bit PWM on pins 9 (master) and 10 (slave) through a filter, or outputs A (master) and
// B (slave) of an MCP4822 DAC.
#ifndef E1_BY_DAC
#define E1_BY_DAC false
#endif
constexpr uint8_t DAC_SELECT_PIN = 10;
constexpr float E1_FULL_VOLTS[2] = {0.6, 0.6};  // with the pin high all the time, or with the DAC at 2.048 V

// C: one capacitor that is always in, and three that a high pin switches in beside it.
constexpr uint8_t BANK_PINS[2][3] = {{2, 3, 4}, {5, 6, 7}};
constexpr float FIXED_FARADS[2] = {0.33e-6, 0.33e-6};
constexpr float BANK_FARADS[2][3] = {{0.22e-6, 0.47e-6, 1e-6}, {0.22e-6, 0.47e-6, 1e-6}};

// V_syn: high for this long, to load the initial conditions.
constexpr uint8_t V_SYN_PIN = 8;
constexpr uint16_t V_SYN_MILLISECONDS = 50;
