const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const RFC_3339 = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?(?:Z|([+-]\d\d):?(\d\d))$/;

export const BSD_TIME = `(?:${MONTHS.join("|")}) [ \\d]?\\d \\d\\d:\\d\\d:\\d\\d`;

/** A message's time as Go prints one, such as `2026-12-20 10:00:00.5 +0000 UTC`, since patterns expect that. */
export function formatTime(stamp: string | undefined, now: () => Date): string {
  if (stamp === "-") return "0001-01-01 00:00:00 +0000 UTC";
  if (stamp === undefined) return `${now().toISOString().slice(0, 19).replace("T", " ")} +0000 UTC`;
  const [, date, time, fraction = "", hours = "+00", minutes = "00"] = RFC_3339.exec(stamp) ?? [];
  if (date) {
    const zone = Number(hours + minutes) === 0 ? "+0000 UTC" : `${hours}${minutes} ${hours}${minutes}`;
    return `${date} ${time}${fraction.slice(0, 10).replace(/\.?0*$/, "")} ${zone}`;
  }
  const [month = "", day = "", clock] = stamp.split(/ +/);
  if (!MONTHS.includes(month)) return stamp;
  const monthNumber = String(MONTHS.indexOf(month) + 1).padStart(2, "0");
  return `${now().getUTCFullYear()}-${monthNumber}-${day.padStart(2, "0")} ${clock} +0000 UTC`;
}
