package main

import (
	"errors"
	"fmt"
	"time"

	"calcine/artifacts"
	"calcine/internal/fault"
	"calcine/internal/summary"
)

// shownPromotions keeps the list to a screen. JSON has them all.
const shownPromotions = 10

// bundleList is the result of calcine artifacts list.
type bundleList struct {
	Bundles    []*artifacts.Manifest `json:"bundles"`
	Promoted   int                   `json:"promoted"`
	Promotions artifacts.Promotions  `json:"promotions"`
}

func (a *app) listBundles(registry artifacts.Registry, versions []int) error {
	promotions, err := registry.Promotions()
	if err != nil {
		return err
	}
	all := bundleList{Bundles: []*artifacts.Manifest{}, Promoted: promotions.Current(), Promotions: orEmpty(promotions)}

	rows := [][]string{{"bundle", "created (UTC)", "models", "data", ""}}
	for _, version := range versions {
		name := artifacts.Name(version)
		m, err := registry.Manifest(version)
		if err != nil {
			a.warn(name, []string{fault.Message(err)})
			continue
		}
		all.Bundles = append(all.Bundles, m)

		var mark string
		if version == all.Promoted {
			mark = "promoted"
		}
		created := m.Created.Format(time.DateTime)
		rows = append(rows, []string{name, created, fmt.Sprint(len(m.Models)), summary.Source(m.Simulated), mark})
	}

	return a.result(all, func() {
		a.table("", rows)
		if len(promotions) > 0 {
			a.table("The last promotions", promotionRows(last(promotions, shownPromotions)))
		}
	})
}

func promotionRows(promotions []artifacts.Promotion) [][]string {
	rows := [][]string{{"when (UTC)", "bundle", "by", "why"}}
	for _, p := range promotions {
		if p.Withdrawn > 0 {
			p.Reason = "back from " + artifacts.Name(p.Withdrawn) + ": " + p.Reason
		}
		rows = append(rows, []string{p.Time.Format(time.DateTime), artifacts.Name(p.Version), p.By, p.Reason})
	}
	return rows
}

func (a *app) diffBundles(registry artifacts.Registry, versions []int) error {
	older, err := registry.Open(versions[0])
	if err != nil {
		return err
	}
	newer, err := registry.Open(versions[1])
	if err != nil {
		return err
	}

	changes := artifacts.Diff(older, newer)
	return a.result(map[string][]artifacts.Change{"changes": changes}, func() {
		a.table("", summary.Changes(changes))
	})
}

func (a *app) showBundle(registry artifacts.Registry, versions []int) error {
	if len(versions) == 0 {
		_, err := registry.Find("latest") // which says that there is none
		return err
	}

	// The models give the verdicts that an older manifest lacks. A bundle with a damaged model is still shown.
	version := versions[len(versions)-1]
	if b, err := registry.Open(version); err == nil {
		return a.printManifest(&b.Manifest)
	}

	m, err := registry.Manifest(version)
	if err != nil {
		return err
	}
	return a.printManifest(m)
}

func (a *app) printManifest(m *artifacts.Manifest) error {
	return a.result(m, func() {
		created := m.Created.Format(time.DateTime)
		a.say("Bundle %s, made %s UTC by calcine %s.", artifacts.Name(m.Version), created, m.Program)
		a.table("Models", summary.Bundle(m))
		for _, sentence := range summary.Unfit(m) {
			a.say("\n%s", sentence)
		}
	})
}

func (a *app) verifyBundles(registry artifacts.Registry, versions []int) error {
	intact, damaged := []string{}, []string{}
	var errs []error
	for _, version := range versions {
		if _, err := registry.Open(version); err != nil {
			damaged = append(damaged, artifacts.Name(version))
			errs = append(errs, err)
			continue
		}
		intact = append(intact, artifacts.Name(version))
	}

	err := a.result(map[string][]string{"intact": intact, "damaged": damaged}, func() {
		a.say("%d of %d bundles are intact.", len(intact), len(versions))
	})
	return errors.Join(append(errs, err)...)
}
