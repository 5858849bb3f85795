// The TLB, in two layers. The mappings are what the guest can observe: they last until it invalidates them, and are
// saved with the machine. The fast tables that translated code reads are only a cache of them, so a debugger may empty
// those at will without changing the run.
import {
  DEVICE_PAGE_COUNT,
  DEVICE_PAGES,
  dataTable,
  ENTRY_BIAS,
  Engine,
  FETCH_TABLE,
  PAGE_MASK,
  PAGE_SHIFT,
  VIRTUAL_PAGES,
} from "../layout.ts";
import { domainOf, Mapping } from "./walk.ts";

const READ_PRIVILEGED = dataTable(false, false) >> 2;
const WRITE_PRIVILEGED = dataTable(false, true) >> 2;
const READ_USER = dataTable(true, false) >> 2;
const WRITE_USER = dataTable(true, true) >> 2;
const FETCH = FETCH_TABLE >> 2;
const CACHED_DOMAINS = Engine.CACHED_DOMAINS >> 2;
const DOMAINS = 16;
const LONGEST_DOMAIN_LIST = 1 << 17;
const GLOBAL = 0;
const PER_PROCESS = 1;
const CACHED = 2;

const deviceEntries = (page: number) => (DEVICE_PAGES >> 2) + (page % DEVICE_PAGE_COUNT) * 8;

/** How many 4 KiB pages the descriptor behind a mapping covers. */
export function pagesCovered(mapping: number): number {
  if (mapping & Mapping.SECTION) return mapping & Mapping.LARGE ? 4096 : 256;
  return mapping & Mapping.LARGE ? 16 : 1;
}

export class Tlb {
  private readonly mappings = new Int32Array(VIRTUAL_PAGES);
  /** Two lists: the pages that may have a global mapping, and the pages that may have a per-process one. */
  private readonly lists: readonly number[][] = [[], []];
  /** The pages that may be in any fast table, so that emptying those costs no more than filling them did. */
  private readonly cached: number[] = [];
  /** For each page, a bit for each of those three lists that it is in. */
  private readonly listed = new Uint8Array(VIRTUAL_PAGES);
  /** For each megabyte, the most pages that one of its descriptors covers. */
  private readonly reach = new Uint16Array(VIRTUAL_PAGES >> 8);
  /** The pages that may be in the privileged fast tables, by domain: Linux changes the DACR at each kernel entry. */
  private readonly byDomain: readonly number[][] = Array.from({ length: DOMAINS }, () => []);
  private readonly fast: Int32Array;

  constructor(memory: ArrayBuffer) {
    this.fast = new Int32Array(memory);
  }

  /** The mapping of a virtual page, or 0. */
  lookUp(page: number): number {
    return this.mappings[page]!;
  }

  insert(page: number, mapping: number): void {
    this.mappings[page] = mapping;
    const list = mapping & Mapping.NOT_GLOBAL ? PER_PROCESS : GLOBAL;
    if (!(this.listed[page]! & (1 << list))) this.lists[list]!.push(page);
    this.listed[page]! |= 1 << list;
    const covered = pagesCovered(mapping);
    if (covered <= this.reach[page >> 8]!) return;
    const megabytes = Math.max(covered >> 8, 1);
    const first = (page >> 8) & -megabytes;
    this.reach.fill(covered, first, first + megabytes);
  }

  cacheData(page: number, user: boolean, write: boolean, addend: number): void {
    this.noteCached(page, user);
    this.fast[(dataTable(user, write) >> 2) + page] = addend - ENTRY_BIAS;
  }

  cacheDevice(page: number, user: boolean, write: boolean, addend: number): void {
    const at = deviceEntries(page) + (user ? 4 : 0) + (write ? 2 : 0);
    this.noteCached(page, user);
    this.fast[at] = (page << PAGE_SHIFT) | PAGE_MASK;
    this.fast[at + 1] = addend;
  }

  hasData(page: number, user: boolean, write: boolean): boolean {
    return this.fast[(dataTable(user, write) >> 2) + page] !== 0;
  }

  /** What the fast table has for a page, or 0. */
  entryTableOf(page: number, variant: number): number {
    return this.fast[FETCH + page * 4 + variant]!;
  }

  cacheFetch(page: number, variant: number, user: boolean, entryTable: number): void {
    this.noteCached(page, user);
    this.fast[FETCH + page * 4 + variant] = entryTable;
  }

  invalidateAll(): void {
    this.invalidateList(GLOBAL);
    this.invalidateList(PER_PROCESS);
    this.reach.fill(0);
    this.forgetDomains();
  }

  /** Only the current ASID's mappings are kept, so this also serves a change of ASID. */
  invalidateProcess(): void {
    this.invalidateList(PER_PROCESS);
  }

  /** Drops every page that came from a descriptor which covers the address. */
  invalidateAddress(address: number): void {
    const page = address >>> PAGE_SHIFT;
    const reach = Math.max(this.reach[page >> 8]!, 1);
    for (let other = page & -reach; other < (page & -reach) + reach; other++) {
      const mapping = this.mappings[other]!;
      if (mapping && (other ^ page) < pagesCovered(mapping)) this.invalidate(other);
    }
  }

  /** Empties the privileged fast tables of one domain's pages. */
  uncacheDomain(domain: number): void {
    const pages = this.byDomain[domain]!;
    for (let page = pages.pop(); page !== undefined; page = pages.pop()) this.uncachePrivileged(page);
    this.fast[CACHED_DOMAINS]! &= ~(3 << (domain * 2));
  }

  uncacheAll(): void {
    for (let page = this.cached.pop(); page !== undefined; page = this.cached.pop()) {
      this.listed[page]! &= ~(1 << CACHED);
      this.uncache(page);
    }
    this.forgetDomains();
  }

  uncache(page: number): void {
    this.uncachePrivileged(page);
    const { fast } = this;
    fast[deviceEntries(page) + 4] = 0;
    fast[deviceEntries(page) + 6] = 0;
    fast[READ_USER + page] = 0;
    fast[WRITE_USER + page] = 0;
    fast[FETCH + page * 4 + 2] = 0;
    fast[FETCH + page * 4 + 3] = 0;
  }

  uncacheFetches(page: number): void {
    this.fast.fill(0, FETCH + page * 4, FETCH + page * 4 + 4);
  }

  /** Whether the fast tables let writes to a virtual page through to the page of host memory at `host`. */
  allowsWrites(page: number, host: number): boolean {
    const entry = this.fast[WRITE_PRIVILEGED + page]! || this.fast[WRITE_USER + page]!;
    return entry !== 0 && ((entry + ENTRY_BIAS + (page << PAGE_SHIFT)) | 0) === host;
  }

  uncacheWritesThrough(page: number): void {
    this.fast[WRITE_PRIVILEGED + page] = 0;
    this.fast[WRITE_USER + page] = 0;
  }

  /** Sends writes to the page of host memory at `host`, or to every page, down the slow path. */
  uncacheWrites(host?: number): void {
    for (const pages of this.lists) {
      for (let index = 0; index < pages.length; index++) {
        const page = pages[index]!;
        if (host === undefined || this.allowsWrites(page, host)) this.uncacheWritesThrough(page);
      }
    }
  }

  /** Pairs of virtual page and mapping, in order of page. */
  save(): Int32Array {
    // Hot: every checkpoint of the history calls it, and this scan is quicker than sorting the lists.
    const { mappings, reach } = this;
    const pairs = new Int32Array((this.lists[GLOBAL]!.length + this.lists[PER_PROCESS]!.length) * 2);
    let length = 0;
    for (let megabyte = 0; megabyte < reach.length; megabyte++) {
      if (reach[megabyte] === 0) continue;
      for (let page = megabyte << 8; page < (megabyte + 1) << 8; page++) {
        if (mappings[page] === 0) continue;
        pairs[length++] = page;
        pairs[length++] = mappings[page]!;
      }
    }
    return pairs.slice(0, length);
  }

  restore(pairs: Int32Array): void {
    this.invalidateAll();
    for (let index = 0; index < pairs.length; index += 2) {
      this.insert(pairs[index]! & (VIRTUAL_PAGES - 1), pairs[index + 1]!);
    }
  }

  private noteCached(page: number, user: boolean): void {
    if (!(this.listed[page]! & (1 << CACHED))) this.cached.push(page);
    this.listed[page]! |= 1 << CACHED;
    if (user) return;
    const domain = domainOf(this.mappings[page]!);
    if (this.byDomain[domain]!.length === LONGEST_DOMAIN_LIST) this.uncacheDomain(domain);
    this.byDomain[domain]!.push(page);
    this.fast[CACHED_DOMAINS]! |= 3 << (domain * 2);
  }

  private forgetDomains(): void {
    for (const pages of this.byDomain) pages.length = 0;
    this.fast[CACHED_DOMAINS] = 0;
  }

  private invalidateList(list: number): void {
    const pages = this.lists[list]!;
    for (let page = pages.pop(); page !== undefined; page = pages.pop()) {
      this.listed[page]! &= ~(1 << list);
      // Since it was listed, the page may have been invalidated by address and mapped again, from global to per-process
      // or the reverse.
      if ((this.mappings[page]! & Mapping.NOT_GLOBAL ? PER_PROCESS : GLOBAL) === list) this.invalidate(page);
    }
  }

  private invalidate(page: number): void {
    this.mappings[page] = 0;
    this.uncache(page);
  }

  private uncachePrivileged(page: number): void {
    const { fast } = this;
    fast[deviceEntries(page)] = 0;
    fast[deviceEntries(page) + 2] = 0;
    fast[READ_PRIVILEGED + page] = 0;
    fast[WRITE_PRIVILEGED + page] = 0;
    fast[FETCH + page * 4] = 0;
    fast[FETCH + page * 4 + 1] = 0;
  }
}
