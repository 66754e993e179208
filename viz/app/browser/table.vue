<template>
  <div class="table">
    <table :aria-label="label">
      <thead>
        <tr><th v-for="(name, index) in columns" :key="index" :class="{ numeric: numeric[index] }">{{ name }}</th></tr>
      </thead>
      <tbody>
        <tr v-for="(row, number) in rows" :key="number">
          <td v-for="(cell, index) in row" :key="index" :class="{ numeric: numeric[index] }">{{ cell }}</td>
        </tr>
      </tbody>
    </table>
  </div>
</template>
