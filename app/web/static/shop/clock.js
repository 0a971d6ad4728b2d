// The shop's own clock: numbers of its time unit as local dates and durations, whatever zone the browser is in.

import { element } from "../dom.js";
import { figure } from "../words.js";
import { bisect } from "./spans.js";

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;
export const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @type {Record<string, string>} */
const SYMBOLS = { second: "s", minute: "min", hour: "h", day: "d" };

/** A local time is kept as the `Date` whose UTC fields read the same. @param {Date} local */
export const dayWords = (local) =>
  `${WEEKDAYS[local.getUTCDay()]} ${local.getUTCDate()} ${MONTHS[local.getUTCMonth()]}`;

/** @param {Date} local */
export const hourWords = (local) => local.toISOString().slice(11, 16);

export class Clock {
  /** @param {ShopOverview["clock"]} clock */
  constructor(clock) {
    this.dated = clock.origin !== null;
    this.symbol = SYMBOLS[clock.unit];
    /** In milliseconds, like `origin`. */
    this.unit = clock.unit_seconds * 1000;
    this.origin = (clock.origin ?? 0) * 1000;
    this.zoned = clock.zoned;
    this.offsets = clock.utc_offsets;
    this.minute = MINUTE / this.unit;
  }

  /** @param {number} time */
  offset(time) {
    const passed = bisect(this.offsets.length, (i) => this.offsets[i][0] <= time);
    return (this.offsets[Math.max(0, passed - 1)]?.[1] ?? 0) * 1000;
  }

  /** @param {number} time */
  local(time) {
    const moment = Math.round((this.origin + time * this.unit + this.offset(time)) / 1000) * 1000;
    return new Date(Math.max(-6e13, Math.min(25e13, moment)));
  }

  /** @param {number} local */
  fromLocal(local) {
    const roughly = (local - this.origin - this.offset((local - this.origin) / this.unit)) / this.unit;
    return (local - this.origin - this.offset(roughly)) / this.unit;
  }

  /** A point in time as the service writes it. @param {number | string} moment */
  read(moment) {
    if (typeof moment === "number") return moment;
    if (/T.*(Z|[+-]\d\d:\d\d)$/.test(moment)) return (Date.parse(moment) - this.origin) / this.unit;
    return this.fromLocal(Date.parse(moment.includes("T") ? `${moment}Z` : moment));
  }

  /** For an instance, which people read again. @param {number} time */
  write(time) {
    if (!this.dated) return time;
    const offset = this.offset(time);
    const zone = this.zoned ? `${offset < 0 ? "-" : "+"}${hourWords(new Date(Math.abs(offset)))}` : "";
    return this.local(time).toISOString().slice(0, 19) + zone;
  }

  /** This minute on the wall clock, if the plan has dates. */
  present() {
    const moment = Math.floor(Date.now() / MINUTE) * MINUTE;
    if (!this.dated) return null;
    return (moment - (this.zoned ? 0 : new Date().getTimezoneOffset() * MINUTE) - this.origin) / this.unit;
  }

  /** @param {number} time */
  moment(time) {
    return this.dated ? `${this.day(time)} ${this.hour(time)}` : `${figure(time)} ${this.symbol}`;
  }

  /** @param {number} time */
  day(time) {
    return this.dated ? dayWords(this.local(time)) : "";
  }

  /** @param {number} time */
  hour(time) {
    return this.dated ? hourWords(this.local(time)) : figure(time);
  }

  /** Work that is due on a day is due at its end, and not at the start of the next. @param {number} time */
  deadline(time) {
    return this.hour(time) === "00:00" ? [this.day(time - this.minute), "24:00"] : [this.day(time), this.hour(time)];
  }

  /** @param {number} start @param {number} end */
  stretch(start, end) {
    const sameDay = this.dated && this.day(start) === this.day(end);
    return `${this.dated ? this.moment(start) : figure(start)} – ${sameDay ? this.hour(end) : this.moment(end)}`;
  }

  /** Working time, which is never told in days. @param {number} amount */
  work(amount) {
    if (!this.dated) return `${figure(amount)} ${this.symbol}`;
    const exact = amount / this.minute;
    if (exact > 0 && exact < 1) return `${figure(exact * 60)} s`;
    const minutes = Math.round(exact);
    if (minutes < 60) return `${minutes} min`;
    if (minutes >= 6000) return `${figure(Math.round(minutes / 60))} h`;
    return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  }

  /** Elapsed time. @param {number} amount */
  elapsed(amount) {
    const hours = Math.round(amount / this.minute / 60);
    if (!this.dated || hours < 48) return this.work(amount);
    return `${figure(Math.floor(hours / 24))} d${hours % 24 ? ` ${hours % 24} h` : ""}`;
  }

  /** A field for a point in time. Left as it is, it gives back exactly what it was given. @param {number} time */
  input(time) {
    const value = this.dated ? this.local(time).toISOString().slice(0, 16) : String(Number(time.toFixed(6)));
    /** @type {Partial<HTMLInputElement>} */
    const kind = this.dated ? { type: "datetime-local" } : { type: "number", step: "any", title: this.symbol };
    const control = element("input", { ...kind, value, required: true });
    const typed = () => (this.dated ? this.read(control.value) : Number(control.value));
    return Object.assign(control, { time: () => (control.value === value ? time : typed()) });
  }
}
