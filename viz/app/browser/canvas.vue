<template>
  <figure class="canvas" :data-painter="scene.painter">
    <figcaption>
      <span class="heading">{{ scene.title }}</span>
      <span class="legend">
        <component
          v-for="(key, index) in scene.legend"
          :key="index"
          :is="key.hides ? 'button' : 'span'"
          :class="{ hidden: hidden.includes(key.name) }"
          :title="key.hides ? 'Click to hide or show' : null"
          @click="key.hides && toggle(key.name)"
        ><i :class="key.shape" :style="{ color: key.color }"></i>{{ key.name }}</component>
      </span>
    </figcaption>
    <div class="frame" ref="frame">
      <canvas
        ref="canvas"
        role="img"
        :class="{ pointing: tip && tip.pick }"
        @mousemove="point([$event.offsetX, $event.offsetY])"
        @mouseleave="point(null)"
        @click="click"
      ></canvas>
      <div v-if="tip" class="tip" :style="tip.place">
        <div v-for="(row, index) in tip.rows" :key="index">{{ row }}</div>
      </div>
    </div>
    <div v-if="scene.note" class="note">{{ scene.note }}</div>
  </figure>
</template>

<script>
// Pen and painters are put in above this line, from the scripts beside this file.
module.exports = {
  data: () => ({ toggled: {}, tip: null }),
  computed: {
    hidden() {
      const names = (this.scene.legend || []).map((key) => key.name);
      return names.filter((name) => this.toggled[name] ?? this.scene.hidden?.includes(name));
    },
  },
  watch: {
    scene() { this.schedule(); },
  },
  mounted() {
    this.observer = new ResizeObserver(this.schedule);
    this.observer.observe(this.$refs.frame);
  },
  beforeDestroy() {
    this.observer.disconnect();
    cancelAnimationFrame(this.request);
  },
  methods: {
    schedule() {
      this.request ||= requestAnimationFrame(this.paint);
    },
    paint() {
      this.request = null;
      const { canvas, frame } = this.$refs;
      if (frame.clientWidth < 80 || frame.clientHeight < 60) return;
      this.pen = new Pen(canvas, frame.clientWidth, frame.clientHeight);
      painters[this.scene.painter](this.pen, this.scene, this.hidden);
      canvas.setAttribute("aria-label", [this.scene.title, this.scene.moment].filter(Boolean).join(", "));
      this.point(this.pointer);
    },
    point(pointer) {
      this.pointer = pointer;
      const found = pointer && this.pen?.probe(...pointer);
      if (!found) return (this.tip = null);
      const [x, y] = pointer, { width, height } = this.pen;
      const across = x < width / 2 ? { left: `${x + 14}px` } : { right: `${width - x + 14}px` };
      const down = y < height / 2 ? { top: `${y}px` } : { bottom: `${height - y}px` };
      this.tip = { rows: found.rows, pick: found.pick, place: { ...across, ...down } };
    },
    click(event) {
      const found = this.pen?.probe(event.offsetX, event.offsetY);
      if (found?.pick) this.picked(found.pick);
    },
    toggle(name) {
      this.$set(this.toggled, name, !this.hidden.includes(name));
      this.schedule();
    },
  },
};
</script>
