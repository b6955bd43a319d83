// Changing the herd in a unit's settings. The unit checks the values.

/** @import {Group, Settings} from "./core/settings.js" */
import { ANIMALS } from "./core/tables.js";

/** @typedef {Record<string, number>} Changes one group's new values, by key */

/** Whether a change is a new record, which leaves the days before as they were. @param {Group} group */
export function isDated(group) {
  return Boolean(group.record?.length || group.gain_kg_day || ANIMALS[group.animal]?.grows);
}

/** The value of a key that steps from one record to the next. @param {Group} group @param {string} key @param {string} today */
export function valueOn(group, key, today) {
  const past = (group.record ?? []).filter((record) => record.date <= today);
  return /** @type {number | undefined} */ (Object.assign({}, group, ...past)[key]);
}

/** @param {Group} group @param {string} key */
export const mentions = (group, key) => [group, ...(group.record ?? [])].some((table) => key in table);

/** @param {Settings} settings @param {Changes[]} changes for each group @param {string} today @returns {Settings} */
export function withChanges(settings, changes, today) {
  const group = settings.barn.group.map((one, at) => changedGroup(one, changes[at], today));
  return { ...settings, barn: { ...settings.barn, group } };
}

/** The group and key that a refusal is about, if it is about one. @param {string} place */
export function fieldAt(place) {
  const found = /^barn\.group\.(\d+)\.(?:record\.(\d+)\.)?(\w+)$/.exec(place);
  return found && { group: Number(found[1]), record: found[2] ? Number(found[2]) : null, key: found[3] };
}

/** @param {Group} group @param {Changes} changes @param {string} today @returns {Group} */
function changedGroup(group, changes, today) {
  if (!Object.keys(changes).length) return group;
  if (!isDated(group)) return { ...group, ...changes };
  const records = group.record ?? [];
  const todays = { date: today, ...records.find(({ date }) => date === today), ...changes };
  const record = [
    ...records.filter(({ date }) => date < today),
    todays,
    ...records.filter(({ date }) => date > today),
  ];
  return { ...group, record };
}
