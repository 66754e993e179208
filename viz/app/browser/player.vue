<template>
  <div class="player" :data-run="clock.run">
    <button class="button main play" :disabled="clock.finished" @click="playing = !playing">
      <v-icon small aria-hidden="true">{{ playing ? "mdi-pause" : "mdi-play" }}</v-icon>{{ playing ? "Pause" : "Play" }}
    </button>
    <button class="button" :disabled="clock.finished || playing" title="Advance to the end of the day" @click="step(null)">Step</button>
    <button class="button" @click="reset(null)">Reset</button>
    <select aria-label="Speed" :value="clock.daysPerSecond" @change="pace(Number($event.target.value))">
      <option v-for="speed in [1, 2, 5, 10, 20, 60]" :key="speed" :value="speed">{{ speed }} {{ speed > 1 ? "days" : "day" }}/s</option>
    </select>
    <label class="seed">Seed
      <input type="text" v-model="seedText" :aria-invalid="String(Boolean(seed.error))" @change="reseed(seedText)">
    </label>
    <div class="facts">
      <div v-for="[name, value] in clock.facts" :key="name"><small>{{ name }}</small><b>{{ value }}</b></div>
      <div class="day"><small>Day</small><b role="timer">{{ clock.day }} of {{ clock.days }}</b></div>
    </div>
    <div v-if="seed.error" class="problem" role="alert">Seed: {{ seed.error }}</div>
  </div>
</template>

<script>
const PICTURES_A_SECOND = 30;  // a higher pace may skip frames to keep up, down to this many

module.exports = {
  data: () => ({ playing: false, seedText: "" }),
  watch: {
    seed: { immediate: true, handler(seed) { this.seedText = seed.value; } },
    playing() {
      this.askedAt = performance.now() - 1000 / this.rate();
      this.ask();
    },
    clock(now, before) {
      if (now.finished || now.run !== before.run) this.playing = false;
      if (now.answers !== before.answers) this.waiting = false;
      this.ask();
    },
  },
  beforeDestroy() { clearTimeout(this.timer); },
  methods: {
    rate() { return this.clock.daysPerSecond * this.clock.framesPerDay; },
    // At most one request is ever unanswered, so a slow model slows the film and Pause is prompt.
    ask() {
      clearTimeout(this.timer);
      if (!this.playing || this.waiting) return;
      const interval = 1000 / this.rate(), now = performance.now();
      const due = Math.floor((now - this.askedAt) / interval);
      if (due < 1) return (this.timer = setTimeout(this.ask, this.askedAt + interval - now));
      this.askedAt += due * interval;
      this.waiting = true;
      this.advance(Math.min(due, Math.ceil(this.rate() / PICTURES_A_SECOND)));
    },
  },
};
</script>
