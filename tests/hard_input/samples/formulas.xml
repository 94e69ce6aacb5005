<?xml version="1.0" encoding="UTF-8"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>füllt</id>
    <formula><exists-path><finally><conjunction>
      <integer-le><integer-constant>2</integer-constant><tokens-count><place>q</place></tokens-count></integer-le>
      <negation><deadlock/></negation>
    </conjunction></finally></exists-path></formula>
  </property>
  <property>
    <id>stays</id>
    <formula><all-paths><globally><disjunction>
      <is-fireable><transition>wählen</transition></is-fireable>
      <integer-eq><tokens-count><place>libéré</place></tokens-count><integer-sum><integer-constant>0</integer-constant></integer-sum></integer-eq>
    </disjunction></globally></all-paths></formula>
  </property>
</property-set>
