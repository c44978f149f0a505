/* An Uno in simavr, no faster than real time.
 *
 *   uno FIRMWARE.elf SERIAL_FD CYCLE_FILE PERIOD_SECONDS
 *
 * CYCLE_FILE holds one period of the volts at A0 and A1, as pairs of floats; it repeats for ever.
 * Each change of an output register prints: pins SECONDS DDRD PORTD DDRB PORTB TCCR1A TCCR1B ICR1 OCR1A OCR1B
 */
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

enum { HERTZ = 16000000, MILLISECOND = HERTZ / 1000, MOST_POINTS = 4096, WATCHED = 9 };

static avr_t *avr;
static int serial;
static pid_t parent;
static float cycle[MOST_POINTS][2];
static size_t points;
static double period;
static unsigned char outgoing[256];
static size_t outgoing_count;

static double now(void) { return (double)avr->cycle / HERTZ; }

static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
  double place = fmod(now() / period, 1) * points, part = place - floor(place);
  for (int input = 0; input < 2; input++) {
    double volts = cycle[(size_t)place][input] * (1 - part) + cycle[((size_t)place + 1) % points][input] * part;
    /* The data sheet's code is 1024 V / Vref, rounded; simavr's is 1023 V / Vref, truncated. Give the former. */
    double code = fmin(fmax(round(volts / 5 * 1024), 0), 1023);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + input), ceil(code * 5000 / 1023));
  }
}

static void on_byte(avr_irq_t *irq, uint32_t value, void *unused) {
  if (outgoing_count < sizeof outgoing) outgoing[outgoing_count++] = value;
}

static avr_cycle_count_t each_millisecond(avr_t *unused, avr_cycle_count_t when, void *also_unused) {
  static double due;
  unsigned char incoming[8]; /* less than the wire carries in a millisecond */
  ssize_t count = read(serial, incoming, sizeof incoming);
  for (ssize_t i = 0; i < count; i++)
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), incoming[i]);
  /* With no room in the pty the board waits, so that a busy test machine loses nothing. */
  for (size_t done = 0; done < outgoing_count && getppid() == parent;) {
    count = write(serial, outgoing + done, outgoing_count - done);
    if (count > 0) done += count; else usleep(1000);
  }
  outgoing_count = 0;
  if (getppid() != parent) exit(0);

  struct timespec clock;
  clock_gettime(CLOCK_MONOTONIC, &clock);
  double wall = clock.tv_sec + clock.tv_nsec * 1e-9;
  due = fmax(due + 1e-3, wall - 0.01);
  if (due > wall) usleep((due - wall) * 1e6);
  return when + MILLISECOND;
}

static void report_outputs(void) {
  static int before[WATCHED] = {-1};
  const uint8_t *r = avr->data;
  int after[WATCHED] = {r[0x2A], r[0x2B], r[0x24], r[0x25], r[0x80], r[0x81],
                        r[0x86] | r[0x87] << 8, r[0x88] | r[0x89] << 8, r[0x8A] | r[0x8B] << 8};
  if (!memcmp(before, after, sizeof after)) return;
  memcpy(before, after, sizeof after);
  printf("pins %.6f", now());
  for (int i = 0; i < WATCHED; i++) printf(" %d", after[i]);
  printf("\n");
  fflush(stdout);
}

static void no_sleep(avr_t *unused, avr_cycle_count_t cycles) {}

int main(int argc, char **argv) {
  elf_firmware_t firmware = {0};
  FILE *file = argc == 5 ? fopen(argv[3], "rb") : NULL;
  if (!file || elf_read_firmware(argv[1], &firmware)) return 2;
  points = fread(cycle, sizeof cycle[0], MOST_POINTS, file);
  period = atof(argv[4]);
  serial = atoi(argv[2]);
  parent = getppid();
  fcntl(serial, F_SETFL, O_NONBLOCK);

  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = HERTZ;
  avr->vcc = avr->avcc = avr->aref = 5000;
  avr->sleep = no_sleep;
  uint32_t quiet = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &quiet);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte, NULL);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion, NULL);
  avr_cycle_timer_register(avr, MILLISECOND, each_millisecond, NULL);
  for (int state = cpu_Running; state != cpu_Done && state != cpu_Crashed; state = avr_run(avr)) report_outputs();
  return 1;
}
