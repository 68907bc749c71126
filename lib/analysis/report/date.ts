/**
 * The day that a report is dated, as YYYY-MM-DD in UTC: the given one, else that of SOURCE_DATE_EPOCH, else today.
 * @throws RangeError for a value that names no day.
 */
export function reportDate(given?: string): string {
    const dayOf = (time: number): string | undefined => /^\d{4}-\d\d-\d\d/.exec(new Date(time).toJSON() ?? "")?.[0];
    if (given !== undefined) {
        if (dayOf(Date.parse(given)) !== given) {
            throw new RangeError(`The date ${JSON.stringify(given)} is no day. Write it as YYYY-MM-DD.`);
        }
        return given;
    }
    const epoch = process.env.SOURCE_DATE_EPOCH;
    const day = dayOf(epoch ? (/^\d+$/.test(epoch) ? Number(epoch) * 1000 : NaN) : Date.now());
    if (day === undefined) {
        throw new RangeError(
            `SOURCE_DATE_EPOCH is ${JSON.stringify(epoch)}. Set it to the seconds since 1970, as \`date +%s\` prints them.`,
        );
    }
    return day;
}
